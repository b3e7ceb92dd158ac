#include "solve/driver.hpp"

#include <algorithm>
#include <utility>

#include "ipm/methods.hpp"
#include "parallel/memory.hpp"
#include "problem/objective.hpp"
#include "sifting/budget.hpp"
#include "solve/plan/forecast.hpp"
#include "solve/row_loop.hpp"
#include "solve/run/run.hpp"
#include "solve/settings.hpp"
#include "transform/ray_cone.hpp"

namespace skipm {
namespace {

/// The dual regularisation δ on repaired data. Their rows still disagree by a rounding error, and y
/// drifts by that error over δ in each step, so δ must be larger than usual.
constexpr double kDeltaForMovedData = 1e-11;

/// A brief attempt gets this many iterations more than all before it have taken.
constexpr std::size_t kSpareIterations = 15;

/// The answer at a start, or at 0, after moving it within the bounds.
Answer without_iterating(const Criteria& criteria, Status status,
                         const std::optional<Solution>& start = std::nullopt) {
  const ProblemView& problem = criteria.problem;
  const Vector zeros(problem.local_cols());
  Solution solution{
      .x = start ? start->x : zeros, .y = start ? start->y : Vector(problem.rows()), .z = zeros};
  for (std::size_t j = 0; j < zeros.size(); ++j) {
    const double x = std::min(std::max(solution.x[j], problem.col_lower[j]), problem.col_upper[j]);
    if (std::isfinite(x)) solution.x[j] = x;
  }
  const Vector gradient = start ? gradient_at(criteria.comm, problem, solution.x) : Vector();
  for (std::size_t j = 0; j < gradient.size(); ++j) {
    solution.z[j] = with_allowed_sign(gradient[j] - dot_column(problem.matrix, j, solution.y),
                                      problem.col_lower[j], problem.col_upper[j], problem.sense());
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

/// Keeps what later attempts need to know of a run on all columns, which has given this answer.
void record_run(const Attempt& attempt, Answer answer, Search& search) {
  if (attempt.data == Attempt::Data::as_given) {
    search.to_repair = is_good(answer) || attempt.is_brief ? std::nullopt : std::optional(answer);
  } else {
    if (attempt.repair != nullptr && !is_final(answer.status))
      search.ending = Search::Ending::repair_failed;
    search.repaired = answer;
  }
  search.record(std::move(answer));
}

}  // namespace

/// The problem of an attempt. It is kept for the next one, which may only change the method.
struct Driver::Prepared {
  Pipeline pipeline;
  Attempt::Data data;
  Reformulation form;
  // These are made for the first run on all columns.
  std::optional<IteratedProblem> problem{};
  std::optional<ChosenSolver> newton{};
};

Answer Driver::solve(const Task& task) {
  const std::optional<Checkpoint>& resumed = runner_.resumed();
  if (resumed && assumes_an_optimum(resumed->stage.method)) options_.method = resumed->stage.method;
  Answer answer = resumed && resumed->stage.goal != Goal::optimum
                      ? from_findings(task.criteria, resumed->model)
                      : seek_optimum(task);
  // A point that meets the tolerance is optimal, however its run has ended. A tolerance below the
  // rounding error that the measures excuse cannot be verified.
  if (!is_final(answer.status) &&
      std::max(worst_error(answer.quality), kSumRounding) <= options_.tolerance) {
    answer.status = Status::optimal;
  }
  if (is_final(answer.status) && answer.status != Status::unbounded) return answer;
  return settle(task, std::move(answer));
}

Answer Driver::seek_optimum(const Task& task) {
  const Indices rows = optional_rows(comm_, task.criteria.problem, options_);
  if (rows.empty() || has_crossed_bounds(task.criteria)) return seek(task);
  std::optional<Answer> answer = sift_rows(runner_, task, rows, [&](const Task& relaxed) {
    Options options = options_;
    options.tolerance = relaxed.criteria.tolerance;
    return Driver(context_, options, runner_).seek(relaxed);
  });
  return answer ? std::move(*answer) : seek(task);
}

/// Here `unbounded` means only that there is an improving ray.
Answer Driver::seek(const Task& task) {
  if (has_crossed_bounds(task.criteria)) {
    context_.note("a row or column has bounds that no number satisfies");
    return without_iterating(task.criteria, Status::infeasible);
  }
  const std::optional<Checkpoint>& resumed = runner_.resumed();
  const auto stage = resumed ? std::optional(resumed->stage) : std::nullopt;
  Search search{task};
  std::unique_ptr<Prepared> prepared;
  for (const Attempt& attempt : attempts_for(options_, runner_.starts_warm(), stage)) {
    if (!attempt.applies(search)) continue;
    search.ending = Search::Ending::with_answer;
    if (stops_before(attempt, prepared.get(), search)) break;
    prepared = prepare(attempt, search, std::move(prepared));
    if (!prepared) continue;
    if (stops_before(attempt, prepared.get(), search)) break;
    if (!attempt.reason.empty() && (search.best || search.sifting_has_failed))
      runner_.restart(attempt.reason);
    if (prepared->form.sifts || search.handover) {
      run_sifting(*prepared, search);
    } else {
      run_on_all_columns(attempt, *prepared, search);
    }
  }
  return std::move(search.best.value());
}

/// Records the limit and writes a checkpoint, if a limit has been reached on the way to a run.
bool Driver::stops_before(const Attempt& attempt, const Prepared* prepared, Search& search) {
  if (!context_.must_stop()) return false;
  std::optional<Solution> point = runner_.start();
  if (search.handover) point = prepared->form.stack.postsolve(search.handover->point);
  if (attempt.data != Attempt::Data::as_given) point = search.best.value().solution;
  search.record(without_iterating(search.task.criteria, reason_to_stop(context_), point));
  runner_.save_before({.reach = attempt.reach, .method = attempt.method}, point);
  return true;
}

/// Returns null if the attempt needs no run: it has nothing to repair, presolve has found a ray, or
/// its transforms are those of a run that has failed.
std::unique_ptr<Driver::Prepared> Driver::prepare(const Attempt& attempt, Search& search,
                                                  std::unique_ptr<Prepared> last) {
  if (attempt.keeps_problem && last && last->pipeline.reach == attempt.reach &&
      last->data == attempt.data)
    return last;
  last.reset();
  const Criteria& criteria = search.task.criteria;
  std::optional<TransformStack> repairs =
      attempt.repair != nullptr ? attempt.repair(search) : TransformStack(criteria.problem);
  if (!repairs) return nullptr;

  Pipeline pipeline = pipeline_for(attempt.reach, options_);
  // An iterate is that of a run on all columns, whose problem must be made in the same way again.
  const std::optional<Checkpoint>& resumed = runner_.resumed();
  const bool has_iterate =
      resumed && resumed->has_iterate() && criteria.problem.matrix.stream() == nullptr;
  pipeline.may_sift &=
      has_iterate ? resumed->memory.contains(Checkpoint::kMaySift) : attempt.may_sift;
  if (attempt.data != Attempt::Data::as_given)
    std::erase(pipeline.transforms, TransformKind::perturb);
  if (attempt.data == Attempt::Data::smaller_numbers)
    std::erase(pipeline.transforms, TransformKind::shift);
  Reformulation form = reformulate(context_, search.task, pipeline, options_, std::move(*repairs));
  if (form.ray) {
    context_.note("presolve has found that there is no optimum");
    search.record(from_ray(criteria, std::move(*form.ray)));
    return nullptr;
  }
  if (attempt.reach > search.cold_reach && search.exhausted == form.stack.kinds()) return nullptr;
  form.sifts &= !has_iterate;
  return std::make_unique<Prepared>(Prepared{std::move(pipeline), attempt.data, std::move(form)});
}

void Driver::run_sifting(Prepared& prepared, Search& search) {
  prepared.newton.reset();
  prepared.problem.reset();
  const Criteria& criteria = search.task.criteria;
  const std::optional<Handover> handover = std::exchange(search.handover, std::nullopt);
  SiftingOutcome outcome = sift(runner_, criteria, prepared.form.stack, options_, handover);
  if (outcome.answer) return search.record(std::move(*outcome.answer));
  if (outcome.ray) return search.record(from_ray(criteria, std::move(*outcome.ray)));
  search.sifting_has_failed = !outcome.is_too_crowded || handover;
  search.ending =
      search.sifting_has_failed ? Search::Ending::sifting_failed : Search::Ending::too_crowded;
  if (!search.sifting_has_failed)
    context_.note("many columns end at each bound: beginning with all of them");
}

void Driver::run_on_all_columns(const Attempt& attempt, Prepared& prepared, Search& search) {
  const TransformStack& stack = prepared.form.stack;
  Options options = options_;
  if (attempt.is_direct) search.direct_reach = attempt.reach;
  const bool is_given = attempt.data == Attempt::Data::as_given;
  if (search.direct_reach == (is_given ? attempt.reach : search.cold_reach.value_or(Reach::full)))
    options.precond = Precond::exact;
  if (attempt.data == Attempt::Data::moved)
    options.delta = options.delta.value_or(kDeltaForMovedData);
  if (attempt.is_brief)
    options.max_iterations =
        std::min(options.max_iterations, 2 * runner_.result().iterations + kSpareIterations);
  if (!prepared.problem) {
    const ProblemView all = stack.problem();
    if (all.matrix.stream() != nullptr) refuse_all_columns(context_, all, options_);
    require_memory(
        comm_, vector_bytes(static_cast<double>(all.rows()), static_cast<double>(all.local_cols())),
        "iterating on all columns");
    prepared.problem.emplace(
        comm_, stack, nullptr, options.tolerance,
        attempt.reach == Reach::as_given ? Outliers::keep : Outliers::set_aside);
    if (stops_before(attempt, &prepared, search)) return;
  }
  // Blocks dictate the order of the pivots, which may be why the other attempts have failed.
  if (attempt.reach == Reach::as_given && options.blocks == Switch::automatic)
    options.blocks = Switch::off;
  IteratedProblem& problem = *prepared.problem;
  const Standardized& standardized = problem.standardized();
  if (!prepared.newton || attempt.is_direct) {
    NewtonSettings settings = problem.settings(options);
    settings.is_short_lived = search.task.is_round;
    prepared.newton = choose_newton_solver(context_, standardized.matrices(), settings);
    problem.use_blocks(prepared.newton->blocks);
  }

  const bool is_warm = runner_.starts_warm();
  const ProblemView transformed = stack.problem();
  const bool may_hand_over = is_given && attempt.reach == Reach::full &&
                             attempt.method == Method::mehrotra && !search.sifting_has_failed &&
                             !prepared.newton->blocks && allows_working_set(options) &&
                             is_separable(comm_, transformed);
  const double size =
      may_hand_over
          ? SiftingCosts(transformed.analysis->counts(comm_), context_.cluster()).handover_size()
          : 0;
  Run run(
      runner_, search.task.criteria, problem, *prepared.newton, options,
      {.pipeline = is_given ? std::optional(prepared.pipeline) : std::nullopt,
       .method = attempt.method,
       .impatient = options.method == Method::automatic && attempt.method != Method::homogeneous,
       .is_warm = is_warm});
  const std::optional<Status> status =
      run.iterate([&](const Iterate& point, const Residuals& residuals) {
        search.handover = handover_at(comm_, transformed, standardized, size, point, residuals);
        return search.handover.has_value();
      });
  if (!status) {
    search.ending = Search::Ending::handover;
    return;
  }
  search.direct_in_reserve = is_given && !is_warm && prepared.newton->direct_in_reserve;
  if (is_given && !is_warm) {
    search.cold_reach = attempt.reach;
    search.exhausted =
        standardized.sets_outliers_aside() ? std::nullopt : std::optional(stack.kinds());
  }
  record_run(attempt, run.conclude(*status), search);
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
    const RayCone directions(comm_, task.criteria.problem);
    runner_.set_goal(Goal::improving_ray, findings_of(point.solution, false),
                     directions.view().rows() == task.criteria.problem.rows());
    Answer cone = seek({Criteria(comm_, directions.view(), task.criteria.tolerance)});
    if (cone.status == Status::unbounded)
      cone = from_ray(task.criteria, {Ray::Kind::improving, std::move(cone.solution.ray)});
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

}  // namespace skipm
