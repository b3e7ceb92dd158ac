#include "solve/planner.hpp"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "linalg/matrix/column_pairs.hpp"
#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/storage.hpp"
#include "newton/settings.hpp"
#include "newton/working_set_costs.hpp"
#include "problem/objective.hpp"
#include "solve/settings.hpp"
#include "transform/dualize/dualized.hpp"
#include "transform/eliminate/eliminate.hpp"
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
#include "transform/restrict/working_set.hpp"

namespace skipm {
namespace {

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
    switch (kind) {
      case TransformKind::perturb:
        return {clean_bounds(task_.criteria, pipeline_.attempt != Attempt::as_given)};
      case TransformKind::convexify:
        if (task_.penalty == nullptr) return {};
        return {std::make_unique<Convexified>(comm_, problem, *task_.penalty)};
      case TransformKind::shift:
        return shift_to_origin(comm_, problem, task_.criteria.scales);
      case TransformKind::storage:
        return change_storage(comm_, problem);
      case TransformKind::parallel_rows:
        return is_left_to_sifting(problem) ? Proposal{} : merge_parallel_rows(context_, problem);
      case TransformKind::presolve:
        return is_left_to_sifting(problem) ? Proposal{} : presolve(context_, problem);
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
        return dualize(problem);
      case TransformKind::low_rank:
        return drop_dependent_rows(context_, problem, options_.low_rank, options_.seed,
                                   pipeline_.is_replay ? kMaxRows : kHighestLowRank);
      case TransformKind::working_set:
        return restrict(problem);
    }
    return {};
  }

  void problem_changed() {
    counts_.reset();
    sifts_.reset();
  }

 private:
  const MatrixCounts& counts_of(const ProblemView& problem) {
    if (!counts_) counts_.emplace(comm_, problem.matrix);
    return *counts_;
  }

  bool sifts(const ProblemView& problem) {
    if (!sifts_) {
      const MatrixCounts& counts = counts_of(problem);
      // Twins cost a run on all columns nothing, which matters only near the limit.
      // What presolve takes out of a wide problem is the easy part of it.
      sifts_ = working_set_pays(counts.part(was_wide_ ? 2 : 1), options_) &&
               is_separable(comm_, problem) && !is_mostly_curved(problem) &&
               (working_set_pays(counts.part(0.5), options_) || !counts.dense ||
                !has_twins(problem.matrix));
    }
    return *sifts_;
  }

  /// Whether many columns have a square, and no cost that holds them at a bound. Those all move.
  [[nodiscard]] bool is_mostly_curved(const ProblemView& problem) const {
    constexpr std::size_t kColumnsPerCurved = 4;
    if (problem.hessian == nullptr) return false;
    const Indices unheld = indices_where(problem.local_cols(), [&](std::size_t j) {
      const double cost = problem.cost[j];
      return problem.is_curved(j) &&
             (cost == 0 ||
              bound_for(cost, problem.col_lower[j], problem.col_upper[j], problem.sense()) != 0);
    });
    return kColumnsPerCurved * comm_.sum(unheld.size()) > comm_.sum(problem.local_cols());
  }

  [[nodiscard]] bool has_twins(const Columns& matrix) const {
    Vector signatures(local_cols(matrix));
    make_slice(matrix)->multiply_transposed(signature_weights(row_count(matrix)), signatures);
    count_passes(comm_, matrix);
    return find_twins(comm_, signatures, share_of(comm_, signatures.size())).has_value();
  }

  /// Passes over all columns would cost more than the rounds on a few.
  bool is_left_to_sifting(const ProblemView& problem) {
    return !pipeline_.is_replay && pipeline_.transforms.back() == TransformKind::working_set &&
           !has_dualized_ && (is_very_wide(problem) || has_very_wide_dual(problem));
  }

  bool is_very_wide(const ProblemView& problem) {
    constexpr double kShareThatPays = 0.25;
    if (!sifts(problem)) return false;
    was_wide_ = true;
    return working_set_pays(counts_of(problem).part(kShareThatPays), options_);
  }

  [[nodiscard]] bool has_very_wide_dual(const ProblemView& problem) const {
    return problem.hessian == nullptr && options_.dualize != Switch::off &&
           is_very_tall(comm_, problem);
  }

  Proposal dualize(const ProblemView& problem) {
    const bool asked = pipeline_.is_replay || options_.dualize == Switch::on;
    if (problem.hessian != nullptr || !(asked || is_tall(comm_, problem))) return {};
    has_dualized_ = true;
    auto dual = std::make_unique<Dualized>(comm_, problem);
    context_.note(fmt::format("solving the dual, which has {} rows and {} columns",
                              dual->problem().rows(), comm_.sum(dual->problem().local_cols())));
    return {std::move(dual)};
  }

  Proposal restrict(const ProblemView& problem) {
    const bool is_asked = pipeline_.is_replay || options_.working_set == Switch::on;
    if (!is_asked && !sifts(problem)) return {};
    const MatrixCounts& counts = counts_of(problem);
    if (!is_separable(comm_, problem) || counts.cols <= counts.rows || counts.rows == 0) {
      context_.note("no working set: that needs more columns than rows, and a diagonal Q");
      return {};
    }
    return {std::make_unique<WorkingSet>(comm_, problem, counts)};
  }

  Context& context_;
  const Communicator& comm_;
  const Task& task_;
  const Pipeline& pipeline_;
  const Options& options_;
  bool has_dualized_ = false;
  bool was_wide_ = false;
  // Of the present problem.
  std::optional<MatrixCounts> counts_;
  std::optional<bool> sifts_;
};

}  // namespace

bool allows_working_set(const Options& options) {
  if (options.working_set != Switch::automatic) return options.working_set == Switch::on;
  return options.presolve && options.method == Method::automatic &&
         options.precond == Precond::automatic && !asks_for_sketch(newton_settings(options)) &&
         !options.diagnostics;
}

bool working_set_pays(const MatrixCounts& counts, const Options& options) {
  return allows_working_set(options) && WorkingSetCosts(counts).pays();
}

Pipeline pipeline_for(Attempt attempt, const Options& options) {
  using enum TransformKind;
  const bool reduces = options.presolve && attempt != Attempt::as_given;
  const bool reshapes = options.presolve && attempt == Attempt::full;
  const bool dual = options.dualize == Switch::on
                        ? attempt == Attempt::full
                        : reshapes && options.dualize == Switch::automatic;
  Pipeline pipeline{.attempt = attempt};
  for (const auto& [kind, wanted] : std::initializer_list<std::pair<TransformKind, bool>>{
           {perturb, true},
           {convexify, true},
           {shift, reduces},
           {storage, reduces},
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
           {presolve, reduces && dual},
           {parallel_rows, reshapes && dual},
           {presolve, reshapes && dual},
           {low_rank, reduces},
           {orthogonalize_rows, reshapes},
           {working_set, attempt == Attempt::full && allows_working_set(options)},
       }) {
    if (wanted) pipeline.transforms.push_back(kind);
  }
  return pipeline;
}

std::optional<Ray> apply_pipeline(Context& context, const Task& task, const Pipeline& pipeline,
                                  const Options& options, TransformStack& stack) {
  const auto timer = context.time(Phase::presolve);
  std::optional<Context> patient;
  if (pipeline.is_replay) {
    patient.emplace(context.comm(), kInfinity, [&](std::string_view text) { context.note(text); });
  }
  Planner planner(patient ? *patient : context, task, pipeline, options);
  std::set<TransformKind> done;  // They have nothing to find in the present problem.
  for (const TransformKind kind : pipeline.transforms) {
    if (!done.insert(kind).second && !pipeline.is_replay) continue;
    Proposal proposal = planner.propose(kind, stack.problem());
    if (proposal.ray) {
      Ray ray = stack.restore_ray(std::move(*proposal.ray));
      if (measure(task.criteria, ray).quality.proves()) return ray;
    }
    if (!proposal.transform) continue;
    stack.push(kind, std::move(proposal.transform));
    planner.problem_changed();
    if (!pipeline.is_replay && context.must_stop()) break;
    done.clear();
    if (kind == TransformKind::presolve) done.insert(kind);
  }
  return std::nullopt;
}

std::vector<Plan::Transform> describe(const Communicator& comm, const TransformStack& stack) {
  std::vector<Plan::Transform> transforms;
  for (const auto& [kind, transform] : stack.entries()) {
    const ProblemView problem = transform->problem();
    transforms.push_back(
        {std::string(name_of(kind)), problem.rows(), comm.sum(problem.local_cols())});
  }
  return transforms;
}

}  // namespace skipm
