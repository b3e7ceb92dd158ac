#include "solve/plan/planner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "sifting/budget.hpp"
#include "solve/settings.hpp"
#include "transform/dualize/dualized.hpp"
#include "transform/eliminate/eliminate.hpp"
#include "transform/eliminate/residuals.hpp"
#include "transform/eliminate/split.hpp"
#include "transform/low_rank/dependent_rows.hpp"
#include "transform/presolve/parallel_rows.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/presolve/storage_change.hpp"
#include "transform/repair/centre.hpp"
#include "transform/repair/convexified.hpp"
#include "transform/repair/orthogonalize.hpp"
#include "transform/repair/perturbed.hpp"
#include "transform/repair/shift.hpp"

namespace skipm {
namespace {

// When a problem is solved through its dual.

/// A smaller normal matrix is cheap anyway.
constexpr double kLeastTallRows = 200;
/// The rows that it must have for each column. A sparse factor may be cheap for all its rows, but
/// of two full ones the smaller is the cheaper.
constexpr double kRowsPerColumn = 8;
constexpr double kRowsPerColumnIfFull = 1.5;
/// From this density on, the normal matrix is taken to be full.
constexpr double kFullFrom = 0.1;
/// A singleton column becomes a bound in the dual, so it counts only this much.
constexpr double kSingletonWeight = 0.01;

// When the passes of presolve would cost more than the rounds of the sifting loop.

/// That is so if sifting would pay even for this share of the columns,
constexpr double kVeryWideShare = 0.25;
/// or if the dual will have this many columns for each row.
constexpr double kVeryTall = 400;

// When a working set of rows is tried. The counts cannot tell how many will be active, but where
// the normal matrix is full, the small rounds cost little even if they fail.
constexpr std::size_t kLeastOptionalRows = 400;
/// They must be this share of all rows,
constexpr double kLeastOptionalShare = 2.0 / 3;
/// and have at most this many columns for each. A wider problem is likely to need them all.
constexpr double kMostColumnsPerOptionalRow = 4;

bool is_tall(const Facts& facts) {
  const double rows = facts.bounded_rows;
  const bool is_full = facts.other_entries >= kFullFrom * rows * facts.other_cols;
  const auto is_tall_with = [&](double cols) {
    return rows >=
           std::max(kLeastTallRows, (is_full ? kRowsPerColumnIfFull : kRowsPerColumn) * cols);
  };
  const double cols = facts.other_cols + kSingletonWeight * facts.singletons;
  // A pair of opposite columns becomes one ranged row.
  return is_tall_with(cols) ||
         (is_full && is_tall_with(cols / 2) && is_tall_with(cols - facts.parallel_pairs()));
}

/// The dual holds a dense factor of Q on its coupled variables, which must not outweigh A.
bool wants_dual(const Facts& facts, const Options& options) {
  const bool is_root_small = facts.coupled_cols * facts.coupled_cols <= 2 * facts.counts.entries;
  return !facts.counts.is_streamed && options.dualize != Switch::off &&
         (options.dualize == Switch::on || (is_root_small && is_tall(facts)));
}

bool can_sift(const Facts& facts) {
  return facts.counts.rows > 0 && facts.counts.cols > facts.counts.rows;
}

/// Whether sifting would pay on one rank, for a problem with this multiple of the columns. Its
/// costs are those of A. A Q that outweighs A is dense, and its factor has a working set of its
/// own.
bool is_wide(const Facts& facts, double multiple) {
  return can_sift(facts) && !facts.is_mostly_quadratic &&
         facts.couplings < kFullFrom * facts.counts.cols * facts.counts.cols &&
         SiftingCosts(facts.counts.part(multiple), {}).is_wide_enough();
}

bool sifting_pays(const Facts& facts, double multiple, const Cluster& cluster) {
  return is_wide(facts, multiple) &&
         SiftingCosts(facts.counts, cluster).suits_cluster(facts.typical_row);
}

/// A streamed matrix has no other way than a working set.
bool must_sift(const Facts& facts, const Options& options) {
  return options.working_set == Switch::on || facts.counts.is_streamed;
}

/// The other transforms would copy A, or read it in an order that a file cannot serve.
bool suits_stream(TransformKind kind) {
  return kind == TransformKind::perturb || kind == TransformKind::convexify ||
         kind == TransformKind::shift;
}

/// Decides on one transform after another.
class Planner {
 public:
  Planner(Context& context, const Task& task, const Pipeline& pipeline, const Options& options)
      : context_(context),
        comm_(context.comm()),
        task_(task),
        pipeline_(pipeline),
        options_(options) {}

  Proposal propose(TransformKind kind, const ProblemView& problem) {
    if (problem.matrix.stream() != nullptr && !suits_stream(kind)) return {};
    switch (kind) {
      case TransformKind::perturb:
        return {clean_bounds(task_.criteria, pipeline_.reach != Reach::as_given)};
      case TransformKind::convexify:
        if (task_.penalty == nullptr) return {};
        return {std::make_unique<Convexified>(comm_, problem, *task_.penalty)};
      case TransformKind::shift:
        return shift_to_origin(comm_, problem, task_.criteria.scales);
      case TransformKind::storage:
        return change_storage(comm_, problem);
      case TransformKind::residuals:
        return eliminate_residuals(context_, problem);
      case TransformKind::parallel_rows:
        return is_left_to_sifting(problem) ? Proposal{} : merge_parallel_rows(context_, problem);
      case TransformKind::presolve:
        // Rows without bounds would stay in the factor of every round.
        return is_left_to_sifting(problem) && 2 * problem.bounded_rows() > problem.rows()
                   ? Proposal{}
                   : presolve(context_, problem);
      case TransformKind::split:
        return is_left_to_sifting(problem) ? Proposal{} : split_absolute_values(context_, problem);
      case TransformKind::eliminate:
        return is_left_to_sifting(problem) ? Proposal{} : eliminate(context_, problem);
      case TransformKind::orthogonalize_columns:
        return orthogonalize_columns(context_, problem);
      case TransformKind::centre_columns:
        return centre_columns(context_, problem);
      case TransformKind::centre_rhs:
        return centre_rhs(context_, problem);
      case TransformKind::orthogonalize_rows:
        return orthogonalize_rows(context_, problem);
      case TransformKind::dualize:
        return wants_dual(facts_of(problem), options_) ? dualize(problem) : Proposal{};
      case TransformKind::low_rank:
        return drop_dependent_rows(context_, problem, options_.low_rank, options_.seed);
    }
    return {};
  }

  void problem_changed() { facts_.reset(); }

  bool sifts(const ProblemView& problem) {
    if (!pipeline_.may_sift) return false;
    // What presolve takes out of a wide problem is the easy part of it.
    if (!must_sift(facts_of(problem), options_))
      return sifting_pays(facts_of(problem), was_wide_ ? 2 : 1, context_.cluster());
    if (can_sift(facts_of(problem))) return true;
    context_.note("no working set: that needs more columns than rows");
    return false;
  }

 private:
  const Facts& facts_of(const ProblemView& problem) {
    return facts_ ? *facts_ : facts_.emplace(comm_, problem);
  }

  /// Whether the reductions that read all columns are to be left out. That does not depend on the
  /// ranks, so that a checkpoint finds the same problem on any number of them.
  bool is_left_to_sifting(const ProblemView& problem) {
    if (!pipeline_.may_sift || has_dualized_) return false;
    const Facts& facts = facts_of(problem);
    was_wide_ = was_wide_ || is_wide(facts, 1);
    return is_wide(facts, kVeryWideShare) ||
           (facts.other_cols > 0 && facts.counts.rows >= kVeryTall * facts.other_cols &&
            wants_dual(facts, options_));
  }

  Proposal dualize(const ProblemView& problem) {
    has_dualized_ = true;
    auto dual = std::make_unique<Dualized>(comm_, problem);
    context_.note(fmt::format("solving the dual, which has {} rows and {} columns",
                              dual->problem().rows(), comm_.sum(dual->problem().local_cols())));
    return {std::move(dual)};
  }

  Context& context_;
  const Communicator& comm_;
  const Task& task_;
  const Pipeline& pipeline_;
  const Options& options_;
  bool has_dualized_ = false;
  bool was_wide_ = false;       ///< Sifting would have paid before some reduction.
  std::optional<Facts> facts_;  ///< Of the present problem.
};

}  // namespace

bool allows_working_set(const Options& options) {
  if (options.working_set != Switch::automatic) return options.working_set == Switch::on;
  return options.presolve && options.method == Method::automatic && options.blocks != Switch::on &&
         options.precond == Precond::automatic && !asks_for_sketch(newton_settings(options)) &&
         !options.diagnostics;
}

Pipeline pipeline_for(Reach reach, const Options& options) {
  using enum TransformKind;
  const bool reduces = options.presolve && reach != Reach::as_given;
  const bool reshapes = options.presolve && reach == Reach::full;
  const bool dual = options.dualize == Switch::on
                        ? reach == Reach::full
                        : reshapes && options.dualize == Switch::automatic;
  Pipeline pipeline{.reach = reach,
                    .may_sift = reach == Reach::full && allows_working_set(options)};
  for (const auto& [kind, wanted] : std::initializer_list<std::pair<TransformKind, bool>>{
           {perturb, true},
           {convexify, true},
           {shift, reduces},
           {storage, reduces},
           // A Gram matrix leaves no normal equations.
           {residuals, reshapes && !needs_normal_equations(newton_settings(options))},
           {split, reshapes},
           {presolve, reduces},
           {eliminate, reshapes},
           {eliminate, reshapes},
           {parallel_rows, reshapes},
           {presolve, reshapes},
           {orthogonalize_columns, reshapes},
           {centre_columns, reshapes},
           {centre_rhs, reshapes},
           {dualize, dual},
           {residuals, reshapes && dual && !needs_normal_equations(newton_settings(options))},
           {presolve, reduces && dual},
           {parallel_rows, reshapes && dual},
           {presolve, reshapes && dual},
           {low_rank, reduces},
           {orthogonalize_rows, reshapes},
       }) {
    if (wanted) pipeline.transforms.push_back(kind);
  }
  return pipeline;
}

Reformulation reformulate(Context& context, const Task& task, const Pipeline& pipeline,
                          const Options& options, TransformStack stack) {
  const auto timer = context.time(Phase::presolve);
  Planner planner(context, task, pipeline, options);
  std::set<TransformKind> done;  // They have nothing to find in the present problem.
  for (const TransformKind kind : pipeline.transforms) {
    if (!done.insert(kind).second) continue;
    Proposal proposal = planner.propose(kind, stack.problem());
    if (proposal.ray) {
      Ray ray = stack.postsolve_ray(std::move(*proposal.ray));
      if (measure(task.criteria, ray).quality.proves())
        return {.stack = std::move(stack), .ray = std::move(ray)};
    }
    if (!proposal.transform) continue;
    stack.push(kind, std::move(proposal.transform));
    planner.problem_changed();
    if (context.must_stop()) break;
    done.clear();
    if (kind == TransformKind::presolve) done.insert(kind);
  }
  const bool sifts = planner.sifts(stack.problem());
  return {std::move(stack), sifts};
}

Indices optional_rows(const Communicator& comm, const ProblemView& problem,
                      const Options& options) {
  const auto is_inequality = [&](std::size_t i) {
    return problem.row_lower[i] < problem.row_upper[i] && !problem.is_free_row(i);
  };
  const auto are_enough = [&](const Indices& rows) {
    return rows.size() >= kLeastOptionalRows &&
           static_cast<double>(rows.size()) >=
               kLeastOptionalShare * static_cast<double>(problem.bounded_rows());
  };
  Indices rows = indices_where(problem.rows(), is_inequality);
  if (!are_enough(rows) || !options.presolve || options.dualize == Switch::on ||
      !allows_working_set(options))
    return {};
  const MatrixCounts& counts = problem.analysis->counts(comm);
  const auto count = static_cast<double>(rows.size());
  if (counts.is_streamed || counts.longest < kFullFrom * count || counts.pairs < count * count ||
      (counts.is_all_dense() && counts.cols > kMostColumnsPerOptionalRow * count) ||
      wants_dual(Facts(comm, problem), options))
    return {};

  // A row with a slack variable of its own is a term of the objective, and holds with equality.
  Vector sums(problem.rows() + 2);
  double& cols = sums[problem.rows()];
  double& entries = sums.back();
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    const bool is_singleton = problem.matrix.is_singleton(j);
    const double before = entries;
    for_each_entry(problem.matrix, j, [&](std::size_t i, double /*a*/) {
      (is_singleton ? sums[i] : entries) += is_inequality(i) ? 1 : 0;
    });
    cols += entries > before ? 1 : 0;
  }
  count_passes(comm, problem.matrix);
  comm.sum_each(sums);
  std::erase_if(rows, [&](std::size_t i) { return sums[i] > 0; });
  const bool pays = are_enough(rows) && cols <= kMostColumnsPerOptionalRow * count &&
                    entries >= kFullFrom * count * cols;
  return pays ? rows : Indices();
}

void list_working_rows(const Criteria& relaxed, Plan& plan) {
  const Plan::Transform entry{"working_rows", relaxed.problem.bounded_rows(),
                              relaxed.comm.sum(relaxed.problem.local_cols())};
  if (plan.transforms.empty() || plan.transforms.front().name != entry.name)
    plan.transforms.insert(plan.transforms.begin(), entry);
}

Estimate estimate_reformulation(const Facts& facts, const Options& options,
                                const Cluster& cluster) {
  const Pipeline pipeline = pipeline_for(Reach::full, options);
  const bool dualizes = std::ranges::count(pipeline.transforms, TransformKind::dualize) > 0 &&
                        wants_dual(facts, options);
  const Facts left = dualizes ? Facts(facts.counts.of_transpose()) : facts;
  const bool sifts = must_sift(left, options) ? can_sift(left) : sifting_pays(left, 1, cluster);
  return {dualizes, pipeline.may_sift && sifts, left};
}

}  // namespace skipm
