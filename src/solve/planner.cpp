#include "solve/planner.hpp"

#include <fmt/core.h>

#include <utility>

#include "newton/cost_model.hpp"
#include "newton/settings.hpp"
#include "skipm/error.hpp"
#include "solve/settings.hpp"
#include "transform/dualize/dualized.hpp"
#include "transform/low_rank/dependent_rows.hpp"
#include "transform/presolve/presolve.hpp"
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
      case TransformKind::presolve:
        // Its passes over all columns would cost more than the rounds on a few.
        if (!pipeline_.is_replay && pipeline_.attempt == Attempt::full && sifts(problem)) return {};
        return presolve(context_, problem);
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

 private:
  [[nodiscard]] bool sifts(const ProblemView& problem) const {
    return problem.hessian == nullptr && allows_sifting(options_) &&
           sifting_pays(MatrixCounts(comm_, problem.matrix)) && few_columns_move(comm_, problem);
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
  for (const auto& [kind, wanted] : {std::pair{perturb, true},
                                     {convexify, true},
                                     {shift, reduces},
                                     {presolve, reduces},
                                     {orthogonalize_columns, reshapes},
                                     {dualize, dual},
                                     {presolve, reduces && dual},
                                     {low_rank, reduces},
                                     {orthogonalize_rows, reshapes},
                                     {working_set, reshapes}}) {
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
  bool presolved = false;  // Nothing has changed since the last presolve.
  for (const TransformKind kind : pipeline.transforms) {
    if (kind == TransformKind::presolve && presolved) continue;
    Proposal proposal = planner.propose(kind, stack.problem());
    if (proposal.ray) {
      Ray ray = stack.restore_ray(std::move(*proposal.ray));
      if (measure(task.criteria, ray).quality.proves()) return ray;
    }
    presolved = kind == TransformKind::presolve || (presolved && !proposal.transform);
    if (proposal.transform) stack.push(kind, std::move(proposal.transform));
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
