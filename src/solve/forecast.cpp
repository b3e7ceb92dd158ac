#include "solve/forecast.hpp"

#include <string>

#include "newton/choice.hpp"
#include "newton/cost_model.hpp"
#include "solve/settings.hpp"
#include "transform/dualize/dualized.hpp"
#include "transform/standardize/standardized.hpp"

namespace skipm {
namespace {

constexpr double kProcessBytes = 70e6;  // With the buffers of MPI, BLAS and HDF5.
constexpr double kBytesPerColumn = 320;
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
          .factor = factor_bytes(choice, newton_settings(options), ranks)};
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
  const Choice choice = choose(context, standardized.matrices(), newton_settings(options));

  const MatrixCounts counts(comm, given.matrix);
  MatrixCounts solved = counts;
  const Columns* matrix = &given.matrix;
  double copies = 0;
  for (const auto& [kind, transform] : stack.entries()) {
    if (kind == TransformKind::working_set || matrix == &transform->problem().matrix) continue;
    matrix = &transform->problem().matrix;
    solved = MatrixCounts(comm, *matrix);
    copies += model_bytes(solved);
  }
  Forecast result = forecast_for(counts, copies, solved, choice, options, ranks);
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
  Forecast result = forecast_for(counts, copies, solved,
                                 choose(context, solved, newton_settings(options)), options, ranks);
  if (dual) result.plan.transforms.push_back(foreseen(TransformKind::dualize, solved));
  if (options.working_set == Switch::on || working_set_pays(solved, options)) {
    result.plan.transforms.push_back(foreseen(TransformKind::working_set, solved));
  }
  return result;
}

}  // namespace skipm
