#include "solve/plan/forecast.hpp"

#include <string>

#include "crossover/crossover.hpp"
#include "linalg/matrix/streamed_matrix.hpp"
#include "newton/choice.hpp"
#include "parallel/memory.hpp"
#include "sifting/budget.hpp"
#include "sifting/working_rows.hpp"
#include "solve/plan/iterated_problem.hpp"
#include "solve/settings.hpp"

namespace skipm {
namespace {

constexpr double kProcessBytes = 70e6;  // With the buffers of MPI, BLAS and HDF5.
constexpr double kBytesPerColumn = 320;
constexpr double kBytesPerSiftedColumn = 120;  // For its pricing, in or outside the working set.
constexpr double kBytesPerRow = 300;
constexpr double kBytesPerGivenRow = 100;  // The answer is judged with all rows on every rank.
constexpr double kBytesPerSparseEntry = 12;

/// A sparse factor copies the matrix with its scaling, and indexes it by rows.
constexpr double kIndexedCopies = 1 + 16 / kBytesPerSparseEntry;

/// Presolve copies Q, and so does a sparse factor, twice. A dense factor reads it in place.
constexpr double kHessianCopies = 3;

/// With the costs and the bounds.
double model_bytes(const MatrixCounts& c) { return c.bytes() + 24 * c.cols; }

/// The matrices of a plan.
struct Matrices {
  MatrixCounts given;
  double transformed_bytes = 0;  ///< Of the copies that the transforms make.
  double sifted_cols = 0;  ///< The columns from which a working set is chosen, if there is one.
  MatrixCounts solved;     ///< What is iterated on.
};

Forecast with_memory(Plan plan, const Matrices& matrices, const Choice& choice,
                     const Options& options) {
  const auto p = static_cast<double>(choice.ranks);
  const auto& [given, transformed_bytes, sifted_cols, solved] = matrices;
  double copies = transformed_bytes;
  // The columns of a working set are packed, and then sent.
  if (sifted_cols > 0) copies += std::min(p, 2.0) * model_bytes(solved);
  if (plan.linear_algebra.sparse_factor) copies += kIndexedCopies * model_bytes(solved);
  if (plan.linear_algebra.single_copy) copies += sizeof(float) * choice.counts.entries;
  if (!solved.is_all_dense())
    copies += sizeof(double) * choice.counts.block_rows * choice.counts.block_cols;
  return {.plan = std::move(plan),
          .process = kProcessBytes,
          .model = (model_bytes(given) - given.bytes() + given.held_bytes()) / p,
          .vectors = vector_bytes(solved.rows, solved.cols / p) + kBytesPerGivenRow * given.rows +
                     kBytesPerSiftedColumn * sifted_cols / p,
          .copies = copies / p,
          .factor = factor_bytes(choice, newton_settings(options), true),
          .crossover = options.crossover == Switch::on
                           ? crossover_bytes(given, cluster_for(options, choice.ranks))
                           : 0};
}

/// What a rank would need in all. The sizes cannot tell what a sparse
/// factor takes, so that is left to the check before it is allocated. Collective.
double bytes_for(const Communicator& comm, const Facts& facts, Options options, std::size_t ranks) {
  options.single_copy = false;
  Context quiet(comm, kInfinity);
  Forecast needs = forecast(quiet, facts, options, ranks);
  if (!facts.counts.is_all_dense()) needs.factor = 0;
  return needs.total();
}

}  // namespace

std::optional<double> streaming_buffer(const Communicator& comm, const Facts& facts,
                                       const Options& options, std::size_t ranks) {
  const double limit = options.memory_limit;
  // A host program may hold more than the forecast allows for.
  constexpr double kLaterBuffers = 35e6;
  const double host = std::max(comm.max(resident_bytes()) + kLaterBuffers - kProcessBytes, 0.0);
  const double in_memory = host + bytes_for(comm, facts, options, ranks);
  if (in_memory <= limit) return std::nullopt;

  Facts streamed = facts;
  streamed.counts.is_streamed = true;
  if (!estimate_reformulation(streamed, options, cluster_for(options, ranks)).sifts)
    refuse_for_limit("without a working set the model cannot be read in pieces, and it", in_memory,
                     limit);
  const double needed = host + bytes_for(comm, streamed, options, ranks) + kLeastStreamBuffer;
  if (needed > limit) {
    refuse_for_limit(needed < in_memory ? "even if it is read in pieces, the model" : "the model",
                     std::min(needed, in_memory), limit);
  }
  // The other half is left for a working set that grows.
  return kLeastStreamBuffer + (limit - needed) / 2;
}

void refuse_all_columns(Context& context, const ProblemView& problem, const Options& options) {
  const Communicator& comm = context.comm();
  Facts facts(comm, problem);
  facts.counts.is_streamed = false;
  Options without_set = options;
  without_set.working_set = Switch::off;
  refuse_for_limit("this solve cannot do with a working set, and with all columns it",
                   bytes_for(comm, facts, without_set, comm.size()), MemoryLimit::bytes());
}

double least_vector_bytes(double rows, double local_cols) {
  return kBytesPerSiftedColumn * local_cols + kBytesPerGivenRow * rows;
}

double vector_bytes(double rows, double local_cols) {
  return kBytesPerColumn * local_cols + kBytesPerRow * rows;
}

std::optional<Forecast> forecast(Context& context, const Task& task, const Options& options,
                                 std::size_t ranks) {
  const Communicator& comm = context.comm();
  context.plan_for(cluster_for(options, ranks));
  const ProblemView& given = task.criteria.problem;
  std::optional<WorkingRows> rows;
  if (const Indices optional = optional_rows(comm, given, options); !optional.empty())
    rows.emplace(task.criteria, optional).add_sample();
  const Criteria criteria = rows ? rows->relaxed(options.tolerance) : task.criteria;
  const auto [stack, sifts, ray] =
      reformulate(context, {criteria, task.penalty}, pipeline_for(Reach::full, options), options,
                  TransformStack(criteria.problem));
  if (ray) return std::nullopt;
  const auto set = sifts ? std::make_unique<WorkingSet>(context, stack.problem()) : nullptr;
  const IteratedProblem problem(comm, stack, set.get(), options.tolerance);
  const Choice choice =
      choose(context, problem.standardized().matrices(), problem.settings(options));

  Matrices matrices{.given = given.analysis->counts(comm),
                    .sifted_cols = sifts ? set->counts().cols : 0,
                    .solved = problem.standardized().matrix().analysis().counts(comm)};
  SharedAnalysis last = given.analysis;
  for (const auto& [kind, transform] : stack.entries()) {
    if (transform->problem().analysis == last) continue;
    last = transform->problem().analysis;
    matrices.transformed_bytes += model_bytes(last->counts(comm));
  }
  Forecast result =
      with_memory(problem.plan(first_method(options), choice.summary()), matrices, choice, options);
  if (rows) list_working_rows(criteria, result.plan);
  if (given.hessian != nullptr) {
    const auto entries = static_cast<double>(comm.sum(given.hessian->values.size()));
    const double slice = kBytesPerSparseEntry * entries / static_cast<double>(ranks);
    result.model += slice;
    result.copies += (choice.dense_order == 0   ? kHessianCopies
                      : stack.entries().empty() ? 0
                                                : 1) *
                     slice;
  }
  return result;
}

Forecast forecast(Context& context, const Facts& facts, const Options& options, std::size_t ranks) {
  context.plan_for(cluster_for(options, ranks));
  const auto [dualizes, sifts, left] = estimate_reformulation(facts, options, context.cluster());
  const MatrixCounts& whole = left.counts;
  const SiftingCosts costs(whole, context.cluster());
  // Presolve finds something in most sparse matrices, and then makes a copy.
  const bool is_copied = dualizes || (options.presolve && !sifts && !whole.is_all_dense());
  const Matrices matrices{facts.counts, is_copied ? model_bytes(whole) : 0, sifts ? whole.cols : 0,
                          whole.part(sifts ? costs.greedy_size() / whole.cols : 1)};
  const MatrixCounts& solved = matrices.solved;
  const NewtonSettings settings =
      sifts ? settings_for_round(options, costs, solved.cols) : newton_settings(options);
  const double pairs = sifts ? 0 : left.parallel_pairs();
  const Choice choice = choose(context, solved.part(1 - pairs / whole.cols), settings);

  Plan plan{.method = first_method(options), .linear_algebra = choice.summary()};
  const auto list = [&](std::string_view name, const MatrixCounts& result) {
    plan.transforms.push_back({std::string(name), static_cast<std::size_t>(result.rows),
                               static_cast<std::size_t>(result.cols)});
  };
  if (dualizes) list(name_of(TransformKind::dualize), whole);
  if (sifts) list(kWorkingSetInPlan, solved);
  return with_memory(std::move(plan), matrices, choice, options);
}

}  // namespace skipm
