#include "solve/forecast.hpp"

#include <string>

#include "newton/choice.hpp"
#include "newton/working_set_costs.hpp"
#include "solve/rounds/rounds.hpp"
#include "solve/settings.hpp"
#include "transform/dualize/dualized.hpp"
#include "transform/restrict/working_set.hpp"
#include "transform/standardize/standardized.hpp"

namespace skipm {
namespace {

constexpr double kProcessBytes = 70e6;  // With the buffers of MPI, BLAS and HDF5.
constexpr double kBytesPerColumn = 320;
constexpr double kBytesPerRestingColumn = 120;
constexpr double kBytesPerRow = 300;
constexpr double kBytesPerGivenRow = 100;  // The answer is judged with all rows on every rank.
constexpr double kBytesPerSparseEntry = 12;

/// A sparse factor copies the matrix with its scaling, and indexes it by rows.
constexpr double kIndexedCopies = 1 + 16 / kBytesPerSparseEntry;

/// Presolve, scaling and the verifier each copy Q.
constexpr double kHessianCopies = 3;

/// With the costs and the bounds.
double model_bytes(const MatrixCounts& c) {
  return (c.dense ? 8 * c.entries : kBytesPerSparseEntry * c.entries + 8 * c.cols) + 24 * c.cols;
}

/// `copies` are the bytes of the problems between the given one and the one that is solved.
Forecast forecast_for(const MatrixCounts& given, double copies, const MatrixCounts& solved,
                      const Choice& choice, const Options& options, std::size_t ranks) {
  const auto p = static_cast<double>(ranks);
  const LinearAlgebra linear_algebra = choice.summary();
  if (linear_algebra.sparse_factor) copies += kIndexedCopies * model_bytes(solved);
  copies += sizeof(double) * choice.counts.block_rows * choice.counts.block_cols;
  if (linear_algebra.single_copy) copies += sizeof(float) * choice.counts.entries;
  return {.plan = {.method = first_method(options), .linear_algebra = linear_algebra},
          .process = kProcessBytes,
          .model = model_bytes(given) / p,
          .vectors = vector_bytes(solved.rows, solved.cols / p) + kBytesPerGivenRow * given.rows,
          .copies = copies / p,
          .factor = factor_bytes(choice, newton_settings(options), true)};
}

/// For a `solved` that is a working set of `whole`. Its members are packed and then sent.
void add_resting(const MatrixCounts& whole, const MatrixCounts& solved, std::size_t ranks,
                 Forecast& result) {
  const auto p = static_cast<double>(ranks);
  result.vectors += kBytesPerRestingColumn * whole.cols / p;
  result.copies += (ranks > 1 ? 2 : 1) * model_bytes(solved) / p;
}

Plan::Transform foreseen(TransformKind kind, const MatrixCounts& left) {
  return {std::string(name_of(kind)), static_cast<std::size_t>(left.rows),
          static_cast<std::size_t>(left.cols)};
}

}  // namespace

double vector_bytes(double rows, double local_cols) {
  return kBytesPerColumn * local_cols + kBytesPerRow * rows;
}

std::optional<Forecast> forecast(Context& context, const Task& task, const Options& options,
                                 std::size_t ranks) {
  const Communicator& comm = context.comm();
  const ProblemView& given = task.criteria.problem;
  TransformStack stack(given);
  if (apply_pipeline(context, task, pipeline_for(Attempt::full, options), options, stack))
    return {};
  const Standardized standardized(comm, stack.problem(), options.tolerance);
  const auto* const set =
      stack.entries().empty()
          ? nullptr
          : dynamic_cast<const WorkingSet*>(stack.entries().back().transform.get());
  NewtonSettings settings =
      set != nullptr
          ? settings_for_round(options, set->counts(), static_cast<double>(set->global_size()))
          : newton_settings(options);
  settings.planned_ranks = ranks;
  const Choice choice = choose(context, standardized.matrices(), settings);

  const MatrixCounts counts(comm, given.matrix);
  MatrixCounts solved = counts;
  const Columns* matrix = &given.matrix;
  double copies = 0;
  for (const auto& [kind, transform] : stack.entries()) {
    if (matrix == &transform->problem().matrix) continue;
    matrix = &transform->problem().matrix;
    solved = MatrixCounts(comm, *matrix);
    if (kind != TransformKind::working_set) copies += model_bytes(solved);
  }
  Forecast result = forecast_for(counts, copies, solved, choice, options, ranks);
  if (set != nullptr) add_resting(set->counts(), solved, ranks, result);
  result.plan.transforms = describe(comm, stack);
  if (given.hessian != nullptr) {
    const auto entries = static_cast<double>(comm.sum(given.hessian->values.size()));
    const double slice = kBytesPerSparseEntry * entries / static_cast<double>(ranks);
    result.model += slice;
    result.copies += kHessianCopies * slice;
  }
  return result;
}

Forecast forecast(Context& context, const MatrixCounts& counts, const Options& options,
                  std::size_t ranks) {
  const bool is_lp = !counts.with_hessian;
  const bool dual = is_lp && counts.dense && options.dualize != Switch::off &&
                    (options.dualize == Switch::on ||
                     (options.presolve && is_tall(counts.rows, counts.cols, true)));
  MatrixCounts solved = counts;
  if (dual) {
    solved = MatrixCounts(static_cast<std::size_t>(counts.cols), true);
    solved.add_columns(static_cast<std::size_t>(counts.rows),
                       static_cast<std::size_t>(counts.cols));
  }
  const double copies = dual || (options.presolve && !counts.dense) ? model_bytes(solved) : 0;
  const MatrixCounts whole = solved;
  const bool sifts = options.working_set == Switch::on ? whole.cols > whole.rows
                                                       : working_set_pays(whole, options);
  if (sifts) solved = whole.part(WorkingSetCosts(whole).greedy_size() / whole.cols);
  NewtonSettings settings =
      sifts ? settings_for_round(options, whole, solved.cols) : newton_settings(options);
  settings.planned_ranks = ranks;
  Forecast result = forecast_for(counts, sifts && !dual ? 0 : copies, solved,
                                 choose(context, solved, settings), options, ranks);
  if (dual) result.plan.transforms.push_back(foreseen(TransformKind::dualize, whole));
  if (sifts) {
    add_resting(whole, solved, ranks, result);
    result.plan.transforms.push_back(foreseen(TransformKind::working_set, solved));
  }
  return result;
}

}  // namespace skipm
