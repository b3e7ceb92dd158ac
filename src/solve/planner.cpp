#include "solve/planner.hpp"

#include <fmt/core.h>

#include <set>
#include <utility>

#include "newton/cost_model.hpp"
#include "newton/settings.hpp"
#include "skipm/error.hpp"
#include "solve/settings.hpp"
#include "transform/dualize/dualized.hpp"
#include "transform/eliminate/eliminate.hpp"
#include "transform/low_rank/dependent_rows.hpp"
#include "transform/presolve/parallel_rows.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/presolve/storage_change.hpp"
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
      case TransformKind::eliminate:
        return is_left_to_sifting(problem) ? Proposal{} : eliminate(context_, problem);
      case TransformKind::orthogonalize_columns:
        return orthogonalize_columns(context_, problem);
      case TransformKind::orthogonalize_rows:
        return orthogonalize_rows(context_, problem);
      case TransformKind::dualize:
        return dualize(problem);
      case TransformKind::low_rank:
        return drop_dependent_rows(context_, problem, options_.low_rank, options_.seed);
      case TransformKind::working_set:
        return restrict(problem);
    }
    return {};
  }

  void problem_changed() { knows_if_it_sifts_ = false; }

 private:
  /// The answer is kept for as long as the problem stays the same.
  bool sifts(const ProblemView& problem) {
    if (!std::exchange(knows_if_it_sifts_, true)) {
      sifts_ = problem.hessian == nullptr && allows_sifting(options_) &&
               sifting_pays(MatrixCounts(comm_, problem.matrix)) &&
               few_columns_move(comm_, problem);
    }
    return sifts_;
  }

  /// Passes over all columns would cost more than the rounds on a few.
  bool is_left_to_sifting(const ProblemView& problem) {
    return !pipeline_.is_replay && pipeline_.attempt == Attempt::full && sifts(problem);
  }

  Proposal dualize(const ProblemView& problem) {
    const bool asked = pipeline_.is_replay || options_.dualize == Switch::on;
    if (problem.hessian != nullptr || !(asked || is_tall(comm_, problem))) return {};
    auto dual = std::make_unique<Dualized>(comm_, problem);
    context_.note(fmt::format("solving the dual, which has {} rows and {} columns",
                              dual->problem().rows(), comm_.sum(dual->problem().local_cols())));
    return {std::move(dual)};
  }

  Proposal restrict(const ProblemView& problem) {
    if (!pipeline_.is_replay && !sifts(problem)) return {};
    if (!std::holds_alternative<SparseColumns>(problem.matrix)) {
      throw InputError("this checkpoint is from sifting, which needs the model in a sparse format");
    }
    return {std::make_unique<WorkingSet>(comm_, problem)};
  }

  Context& context_;
  const Communicator& comm_;
  const Task& task_;
  const Pipeline& pipeline_;
  const Options& options_;
  bool knows_if_it_sifts_ = false;
  bool sifts_ = false;
};

}  // namespace

bool allows_sifting(const Options& options) {
  return options.presolve && options.method == Method::automatic &&
         options.precond == Precond::automatic && !asks_for_sketch(newton_settings(options)) &&
         !options.diagnostics;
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
           {presolve, reduces},
           {eliminate, reshapes},
           {eliminate, reshapes},
           {parallel_rows, reshapes},
           {presolve, reshapes},
           {orthogonalize_columns, reshapes},
           {dualize, dual},
           {parallel_rows, reshapes && dual},
           {presolve, reduces && dual},
           {low_rank, reduces},
           {orthogonalize_rows, reshapes},
           {working_set, reshapes},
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
