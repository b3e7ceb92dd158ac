#include "solve/driver.hpp"

#include <algorithm>
#include <utility>

#include "ipm/methods.hpp"
#include "ipm/textbook/path_method.hpp"
#include "newton/working_set_costs.hpp"
#include "problem/objective.hpp"
#include "solve/model_verifier.hpp"
#include "solve/rounds/settling_verifier.hpp"
#include "solve/settings.hpp"
#include "transform/ray_cone.hpp"
#include "transform/repair/perturbed.hpp"
#include "transform/repair/shift.hpp"
#include "transform/restrict/working_set.hpp"

namespace skipm {
namespace {

/// Rows are widened by this multiple of what a weak ray asks for, within these shares of the
/// tolerance. They need an interior, and the answer a little of the tolerance for itself.
constexpr double kWideningPerMargin = 4;
constexpr double kWideningGrowth = 10;
constexpr double kLeastWidening = 0.01;
constexpr double kMostWidening = 0.95;

/// Rounding leaves even the moved rows a little at odds, and y drifts by that over δ.
constexpr double kDeltaWhenPerturbed = 1e-11;

constexpr std::size_t kSpareIterations = 15;

Answer without_iterating(const Criteria& criteria, Status status) {
  const Vector zeros(criteria.problem.local_cols());
  Solution solution{.x = zeros, .y = Vector(criteria.problem.rows()), .z = zeros};
  for (std::size_t j = 0; j < zeros.size(); ++j) {
    const double x =
        std::min(std::max(0.0, criteria.problem.col_lower[j]), criteria.problem.col_upper[j]);
    if (std::isfinite(x)) solution.x[j] = x;
  }
  const Quality quality = measure_quality(criteria, solution);
  return {.status = status, .solution = std::move(solution), .quality = quality};
}

Answer from_ray(const Criteria& criteria, Ray ray) {
  const Status status = ray.kind == Ray::Kind::farkas ? Status::infeasible : Status::unbounded;
  Answer answer = without_iterating(criteria, status);
  if (!try_ray(criteria, std::move(ray), answer.solution).proves())
    answer.status = Status::inaccurate;
  return answer;
}

/// What a checkpoint of a later goal keeps of an open answer.
Snapshot findings_of(const Solution& solution, bool with_ray) {
  Snapshot findings{.columns = {{"found_x", solution.x}, {"found_z", solution.z}},
                    .rows = {{"found_y", solution.y}}};
  if (with_ray) findings.columns["found_ray"] = solution.ray;
  return findings;
}

Answer from_findings(const Criteria& criteria, const Snapshot& findings) {
  const bool have_ray = findings.columns.contains("found_ray");
  Solution solution{.x = findings.columns.at("found_x"),
                    .y = findings.rows.at("found_y"),
                    .z = findings.columns.at("found_z"),
                    .ray = have_ray ? findings.columns.at("found_ray") : Vector()};
  const Quality quality = measure_quality(criteria, solution);
  return {have_ray ? Status::unbounded : Status::inaccurate, std::move(solution), quality};
}

}  // namespace

Answer Driver::solve(const Task& task) {
  const std::optional<Checkpoint>& resumed = runner_.resumed();
  if (resumed && assumes_an_optimum(resumed->stage.method)) options_.method = resumed->stage.method;
  Answer answer = resumed && resumed->stage.goal != Goal::optimum
                      ? from_findings(task.criteria, resumed->vectors)
                      : seek(task);
  // No measure resolves a tolerance below the rounding error that it excuses.
  if (!is_final(answer.status) &&
      std::max(worst_error(answer.quality), kSumRounding) <= options_.tolerance) {
    answer.status = Status::optimal;
  }
  if (is_final(answer.status) && answer.status != Status::unbounded) return answer;
  return settle(task, std::move(answer));
}

/// Here `unbounded` means only that there is an improving ray.
Answer Driver::seek(const Task& task) {
  if (has_crossed_bounds(task.criteria)) {
    context_.note("a row or column has bounds that no number satisfies");
    return without_iterating(task.criteria, Status::infeasible);
  }
  Search search{task};
  const Pipeline first = first_pipeline();
  const bool warm = runner_.start().has_value();
  attempt(search, first);
  for (const Attempt next : {Attempt::full, Attempt::presolved, Attempt::as_given}) {
    if (search.is_over() || assumes_an_optimum(options_.method)) break;
    if (warm || next > first.attempt) attempt(search, pipeline_for(next, options_));
  }
  return std::move(search.answer.value());
}

Pipeline Driver::first_pipeline() const {
  const std::optional<Checkpoint>& resumed = runner_.resumed();
  if (resumed && resumed->has_iterate()) {
    return {resumed->stage.attempt, resumed->stage.transforms, true};
  }
  // Leaving out a row would spoil a start that is feasible.
  const bool exact_start = runner_.start() && needs_feasible_start(options_.method);
  return pipeline_for(exact_start ? Attempt::as_given : Attempt::full, options_);
}

/// The whole way from a problem to a verified answer.
void Driver::attempt(Search& search, const Pipeline& pipeline, TransformStack repairs) {
  const Criteria& criteria = search.task.criteria;
  TransformStack stack = std::move(repairs);
  if (stops_in_setup(search)) return;
  if (std::optional<Ray> ray = apply_pipeline(context_, search.task, pipeline, options_, stack)) {
    context_.note("presolve has found that there is no optimum");
    return search.record(from_ray(criteria, std::move(*ray)));
  }
  if (pipeline.attempt != Attempt::full && search.exhausted == stack.kinds()) return;
  if (stops_in_setup(search)) return;
  if (search.answer)
    runner_.restart("no answer so far: starting again with another form of the problem");
  if (stack.has(TransformKind::working_set)) return sift(search, pipeline, stack, std::nullopt);

  std::optional<Handover> handover;
  {
    const Standardized standardized(comm_, stack.problem(), options_.tolerance,
                                    outliers_for(pipeline.attempt));
    if (stops_in_setup(search)) return;
    const bool warm = runner_.start().has_value();
    search.most_unsettled = most_unsettled(pipeline, stack.problem());
    run_methods(search, pipeline.attempt, stack, standardized);
    handover = std::exchange(search.handover, std::nullopt);
    if (!handover && !warm && !standardized.sets_outliers_aside()) search.exhausted = stack.kinds();
  }
  if (!handover) return;
  const ProblemView whole = stack.problem();
  stack.push(TransformKind::working_set,
             std::make_unique<WorkingSet>(comm_, whole, MatrixCounts(comm_, whole.matrix)));
  sift(search, pipeline, stack, handover);
}

/// Records the limit, if one has been reached between the steps that lead to a run. A checkpoint or
/// a start is taken up whatever the time, so that its point is not lost.
bool Driver::stops_in_setup(Search& search) {
  if (runner_.resumed() || runner_.start() || !context_.must_stop()) return false;
  search.record(without_iterating(search.task.criteria, reason_to_stop(context_)));
  runner_.save_without_run(first_method(options_));
  return true;
}

double Driver::most_unsettled(const Pipeline& pipeline, const ProblemView& problem) const {
  if (pipeline.attempt != Attempt::full || !allows_working_set(options_) ||
      !is_separable(comm_, problem)) {
    return 0;
  }
  return WorkingSetCosts(MatrixCounts(comm_, problem.matrix)).settled_size();
}

/// If the rounds give no answer, the whole problem takes over.
void Driver::sift(Search& search, const Pipeline& pipeline, TransformStack& stack,
                  const std::optional<Handover>& handover) {
  RoundsOutcome outcome =
      solve_in_rounds(context_, runner_, search.task.criteria, stack, options_, handover);
  if (outcome.answer) return search.record(std::move(*outcome.answer));
  if (outcome.ray) return search.record(from_ray(search.task.criteria, std::move(*outcome.ray)));
  stack.clear();
  Options whole = options_;
  if (outcome.is_too_crowded && !handover) {
    context_.note("many columns end at each bound: beginning with all of them");
  } else {
    runner_.restart("the working set does not settle: starting again with all columns");
    whole.working_set = Switch::off;
  }
  Pipeline unrestricted = pipeline_for(pipeline.attempt, options_);
  std::erase(unrestricted.transforms, TransformKind::working_set);
  Driver(context_, whole, runner_).attempt(search, unrestricted);
}

void Driver::run_methods(Search& search, Attempt attempt, const TransformStack& stack,
                         const Standardized& standardized) {
  ChosenSolver newton =
      choose_newton_solver(context_, standardized.matrices(), newton_settings(options_));
  const auto run = [&](Method method) {
    Answer answer = run_method(search, {attempt, method, stack, standardized, newton});
    if (search.handover) return;
    const bool is_rough = answer.status == Status::optimal && answer.is_rough;
    if ((is_final(answer.status) && !is_rough) || assumes_an_optimum(method))
      return search.record(std::move(answer));
    search.record(answer);
    try_smaller_numbers(search, answer);
    if (!search.is_over()) try_perturbed(search, answer);
  };

  const Method first = runner_.resumed() ? runner_.resumed()->stage.method : first_method(options_);
  const bool warm = runner_.start().has_value();
  run(first);
  if (warm || search.handover) return;
  if (newton.direct_in_reserve && !search.is_over()) {
    runner_.restart("no answer so far: starting again with a direct solve");
    Options direct = options_;
    direct.precond = Precond::exact;
    newton = choose_newton_solver(context_, standardized.matrices(), newton_settings(direct));
    run(first);
  }
  if (options_.method != Method::automatic || first == Method::homogeneous) return;
  if (!search.is_over()) {
    runner_.restart("no answer so far: starting again with the homogeneous method");
    run(Method::homogeneous);
  } else if (search.is_roughly_solved() && !search.has_moved_data() &&
             !search.answer->lacks_precision) {
    runner_.restart("the objectives differ a little: trying the homogeneous method");
    // There is an answer already, so this may take only about as long again.
    Options brief = options_;
    brief.max_iterations =
        std::min(brief.max_iterations, 2 * runner_.result().iterations + kSpareIterations);
    search.record(
        Driver(context_, brief, runner_)
            .run_method(search, {attempt, Method::homogeneous, stack, standardized, newton}));
  }
}

Answer Driver::run_method(Search& search, const Run& run) {
  SettlingVerifier verifier(
      search.task.criteria, run.stack, run.standardized,
      run.method == Method::mehrotra ? std::exchange(search.most_unsettled, 0) : 0);
  Termination termination(
      context_,
      {.tolerance = options_.tolerance,
       .last_iteration = options_.max_iterations,
       .impatient = options_.method == Method::automatic && run.method != Method::homogeneous},
      verifier);
  const auto method =
      make_method(run.method, context_, run.standardized.form(), *run.newton.solver,
                  run.newton.correctors, method_settings(options_, runner_.start().has_value()));
  try {
    const Status status = runner_.run(run, *method, termination);
    search.handover = std::move(verifier.handover());
    return search.handover ? Answer{} : verifier.conclude(status, termination);
  } catch (const NoInterior& error) {
    throw NoInterior(error.primal != run.stack.has(TransformKind::dualize));
  }
}

/// Solves what `repairs` leave, records the answer, and returns it.
Answer Driver::attempt_repaired(Search& search, TransformStack repairs, Repair kind) {
  Pipeline pipeline = pipeline_for(Attempt::full, options_);
  std::erase(pipeline.transforms, TransformKind::perturb);
  std::erase(pipeline.transforms, TransformKind::working_set);
  if (kind == Repair::smaller_numbers) std::erase(pipeline.transforms, TransformKind::shift);
  Options options = options_;
  options.working_set = Switch::off;
  if (kind == Repair::moved_data) options.delta = options.delta.value_or(kDeltaWhenPerturbed);

  Search nearby{.task = search.task, .is_repaired = true};
  const bool kept = runner_.keep_iterates(false);
  Driver(context_, options, runner_).attempt(nearby, pipeline, std::move(repairs));
  runner_.keep_iterates(kept);
  search.record(nearby.answer.value());
  return std::move(nearby.answer.value());
}

/// A run may converge and yet miss the tolerance, because loose bounds or an offset have set the
/// size of its numbers. Its point shows both, and a second run does without them.
void Driver::try_smaller_numbers(Search& search, const Answer& open) {
  if (search.is_repaired || !open.has_converged || (search.is_over() && !open.lacks_precision) ||
      std::exchange(search.has_shrunk_numbers, true)) {
    return;
  }
  const Criteria& criteria = search.task.criteria;
  Vector centre = open.solution.x;
  bool can_relax = false;
  if (auto relaxation = drop_loose_bounds(criteria, open.solution, open.quality)) {
    runner_.restart("the iterates are too large for the tolerance: leaving out the loose bounds");
    TransformStack repairs(criteria.problem);
    repairs.push(TransformKind::perturb, std::move(relaxation));
    Answer answer = attempt_repaired(search, std::move(repairs), Repair::smaller_numbers);
    if (search.is_over() && !search.is_roughly_solved()) return;
    can_relax =
        answer.has_converged && answer.quality.primal_residual <=
                                    std::max(criteria.tolerance, open.quality.primal_residual);
    if (can_relax) centre = std::move(answer.solution.x);
  }
  TransformStack repairs(criteria.problem);
  if (auto bounds = can_relax ? drop_loose_bounds(criteria, open.solution, open.quality)
                              : clean_bounds(criteria, true))
    repairs.push(TransformKind::perturb, std::move(bounds));
  if (auto shifted = shift_to_point(comm_, repairs.problem(), centre)) {
    repairs.push(TransformKind::shift, std::move(shifted));
    runner_.restart(
        "the variables are too large for the tolerance: measuring them from this point");
    attempt_repaired(search, std::move(repairs), Repair::smaller_numbers);
  }
}

/// If the data seem to disagree by less than the tolerance, solves a problem on which they agree.
void Driver::try_perturbed(Search& search, const Answer& open) {
  if (search.is_repaired) return;
  const Criteria& criteria = search.task.criteria;
  const auto attempt_with = [&](std::unique_ptr<Transform> perturbation) {
    runner_.restart("the data may disagree by less than the tolerance: moving them that far");
    TransformStack repairs(criteria.problem);
    repairs.push(TransformKind::perturb, std::move(perturbation));
    attempt_repaired(search, std::move(repairs), Repair::moved_data);
  };

  const double residual =
      std::max(open.quality.primal_residual, open.quality.dual_residual) / criteria.tolerance;
  if (residual <= 1 && !std::exchange(search.has_absorbed, true)) {
    attempt_with(absorb_residuals(criteria, open.solution, open.quality));
  }
  // A residual that is spread badly over the rows may exceed what the best point would have.
  const bool is_near = residual > 1 && residual <= kMostCancellation &&
                       open.quality.dual_residual <= criteria.tolerance;
  double wanted = is_near ? kMostWidening : kWideningPerMargin * open.weak_margin;
  while (!search.is_over() && wanted > 0 && search.widening < kMostWidening) {
    search.widening = std::clamp(std::max(wanted, kWideningGrowth * search.widening),
                                 kLeastWidening, kMostWidening);
    attempt_with(widen_rows(criteria, search.widening));
  }
}

/// A ray of either kind is easier to find once the data that play no part in it are gone.
Answer Driver::settle(const Task& task, Answer open) {
  const auto feasible = [&](const Answer& a) {
    return a.quality.primal_residual <= options_.tolerance;
  };
  if (assumes_an_optimum(options_.method)) options_.method = Method::automatic;
  const bool have_ray = open.status == Status::unbounded;
  if (have_ray) open.status = Status::inaccurate;

  Answer point = open;
  if (!feasible(point)) {
    context_.note(have_ray ? "the objective improves along a ray: looking for a feasible point"
                           : "no more progress: looking for any feasible point");
    runner_.set_goal(Goal::feasible_point, findings_of(open.solution, have_ray));
    point = seek_feasible_point(task.criteria);
    if (point.status == Status::infeasible) return point;
    if (!feasible(point)) return combined(std::move(open), std::move(point));
  }
  if (!have_ray) {
    context_.note("no more progress: looking for a ray that improves the objective");
    runner_.set_goal(Goal::improving_ray, findings_of(point.solution, false));
    Answer cone = seek_improving_ray(task.criteria);
    if (is_limit(cone.status)) open.status = cone.status;
    if (cone.status != Status::unbounded) return open;
    open.solution.ray = std::move(cone.solution.ray);
  }
  point.status = Status::unbounded;
  point.solution.ray = std::move(open.solution.ray);
  return point;
}

Answer Driver::seek_feasible_point(const Criteria& criteria) {
  const Vector no_cost(criteria.problem.local_cols());
  ProblemView feasibility = criteria.problem;
  feasibility.cost = no_cost;
  feasibility.hessian = nullptr;
  Answer answer = seek({Criteria(comm_, feasibility, criteria.tolerance)});
  if (answer.status == Status::optimal) answer.status = Status::inaccurate;
  answer.quality = measure_quality(criteria, answer.solution);
  return answer;
}

Answer Driver::seek_improving_ray(const Criteria& criteria) {
  const RayCone cone(comm_, criteria.problem);
  if (cone.view().rows() != criteria.problem.rows()) runner_.keep_iterates(false);
  Answer answer = seek({Criteria(comm_, cone.view(), criteria.tolerance)});
  if (answer.status != Status::unbounded) return answer;
  return from_ray(criteria, {Ray::Kind::improving, std::move(answer.solution.ray)});
}

}  // namespace skipm
