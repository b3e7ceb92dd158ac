#include "solve/driver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "ipm/homogeneous.hpp"
#include "ipm/mehrotra.hpp"
#include "ipm/outer_loop.hpp"
#include "matrix/storage.hpp"
#include "newton/cost_model.hpp"
#include "solve/referee.hpp"
#include "solve/sifting_judge.hpp"
#include "verify/certificates.hpp"
#include "verify/quality.hpp"

namespace skipm {
namespace {

std::unique_ptr<OuterMethod> make_method(Method method, Context& context, const StandardForm& form,
                                         const ChosenSolver& newton) {
  if (method == Method::homogeneous)
    return std::make_unique<Homogeneous>(context, form, *newton.solver);
  return std::make_unique<Mehrotra>(context, form, *newton.solver, newton.correctors);
}

}  // namespace

Result Driver::solve(const ProblemView& problem) && {
  result_.method = options_.method == Method::automatic ? Method::mehrotra : options_.method;
  result_.precond = options_.precond == Precond::automatic ? Precond::exact : options_.precond;
  result_.krylov = options_.krylov == Krylov::automatic ? Krylov::cg : options_.krylov;

  Answer answer = seek(problem);
  if (answer.status == Status::unbounded || !is_final(answer.status)) {
    answer = settle(problem, std::move(answer));
  }
  result_.status = answer.status;
  result_.solution = std::move(answer.solution);
  result_.quality = answer.quality;
  result_.iterations = result_.history.size();
  const Meter meter = comm_.meter();
  result_.passes = comm_.sum(meter.entries_read) /
                   std::max(1.0, comm_.sum(static_cast<double>(stored_entries(problem.matrix))));
  result_.collectives = comm_.max(meter.collectives);
  result_.bytes_sent = comm_.max(meter.bytes_sent);
  result_.phase_seconds = context_.phase_seconds();
  return std::move(result_);
}

/// Here `unbounded` means only that there is an improving ray.
Driver::Answer Driver::seek(const ProblemView& problem) {
  if (has_crossed_bounds(comm_, problem)) {
    context_.note("a row or column has bounds that no number satisfies");
    return without_iterating(problem, Status::infeasible);
  }
  if (!options_.presolve) return try_methods(Presolved(comm_, problem));

  if (should_sift(problem)) {
    if (std::optional<Answer> answer = sift(problem)) return std::move(*answer);
    context_.note("sifting has not settled: starting again with all columns");
  }

  const Presolved presolved = Presolved::of(context_, problem);
  if (const std::optional<Vector> y = presolved.contradiction()) {
    Answer answer = without_iterating(problem, Status::infeasible);
    if (try_farkas_ray(comm_, problem, *y, answer.solution).proves(kProofTolerance)) {
      context_.note("presolve found a row that cannot be met");
      return answer;
    }
  }
  Answer answer = try_methods(presolved);
  if (is_final(answer.status) || !presolved.changed()) return answer;
  context_.note("no answer holds for the original problem: starting again without presolve");
  return combined(std::move(answer), try_methods(Presolved(comm_, problem)));
}

/// Options that name an algorithm get that algorithm, on the whole problem.
bool Driver::should_sift(const ProblemView& problem) const {
  return options_.method == Method::automatic && options_.precond == Precond::automatic &&
         !options_.sketch_rows && !options_.sketch_nonzeros &&
         sifting_pays(Census(comm_, problem.matrix));
}

/// Returns nothing unless it finds an optimum or meets a limit.
std::optional<Driver::Answer> Driver::sift(const ProblemView& problem) {
  constexpr std::size_t kMaxRounds = 20;
  constexpr std::size_t kMaxPenaltyRaises = 2;
  const auto timer = context_.time(Phase::presolve);
  WorkingSet working_set(comm_, problem);
  for (std::size_t round = 0, raises = 0; round < kMaxRounds && raises <= kMaxPenaltyRaises;
       ++round) {
    context_.note(fmt::format("sifting: solving for {} of the columns", working_set.global_size()));
    const Problem restricted = working_set.restricted();
    const Standardized standardized(comm_, restricted, options_.tolerance);
    const ChosenSolver newton = [&] {
      const Context::Hush hush(context_);
      return choose_newton_solver(context_, standardized.matrix(), options_);
    }();
    SiftingJudge judge(comm_, problem, working_set, standardized, options_.tolerance);
    Termination termination(context_,
                            {.tolerance = options_.tolerance,
                             .last_iteration = options_.max_iterations,
                             .impatient = true},
                            judge);

    Mehrotra method(context_, standardized.form(), *newton.solver, newton.correctors);
    if (round > 0) method.set_guess(standardized.standardize(comm_, working_set.last_point()));
    const Status status = iterate(method, standardized.form(), newton, termination);
    if (is_final(status)) {
      if (status != Status::optimal)
        judge.error_of(termination.best().value_or(zero_iterate(standardized.form())));
      return Answer{status, std::move(judge.last_judged().solution), judge.last_judged().quality};
    }
    if (!judge.wants_columns() && !judge.wants_penalty()) break;
    if (judge.wants_columns()) working_set.grow();
    if (judge.wants_penalty()) {
      working_set.raise_penalty();
      ++raises;
    }
  }
  return std::nullopt;
}

Status Driver::iterate(OuterMethod& method, const StandardForm& form, const ChosenSolver& newton,
                       Termination& termination) {
  const NewtonCounts before = newton.solver->counts();
  const Status status =
      run_outer_loop(context_, form, method, *newton.solver, termination, result_.history.size(),
                     [&](const Iteration& iteration) { record(iteration); });
  result_.precond = newton.precond;
  result_.krylov = newton.krylov;
  result_.inner_iterations += newton.solver->counts().inner_iterations - before.inner_iterations;
  result_.recoveries += newton.solver->counts().recoveries - before.recoveries;
  return status;
}

Driver::Answer Driver::try_methods(const Presolved& presolved) {
  const Standardized standardized(comm_, presolved.reduced(), options_.tolerance);
  const ChosenSolver newton = choose_newton_solver(context_, standardized.matrix(), options_);

  const bool automatic = options_.method == Method::automatic;
  Answer answer =
      try_method(automatic ? Method::mehrotra : options_.method, presolved, standardized, newton);
  if (automatic && !is_final(answer.status)) {
    context_.note("no more progress: starting again with the homogeneous method");
    answer = combined(std::move(answer),
                      try_method(Method::homogeneous, presolved, standardized, newton));
  }
  return answer;
}

Driver::Answer Driver::try_method(Method method, const Presolved& presolved,
                                  const Standardized& standardized, const ChosenSolver& newton) {
  const StandardForm& form = standardized.form();
  Referee referee(comm_, presolved, standardized);
  Termination termination(
      context_,
      {.tolerance = options_.tolerance,
       .last_iteration = options_.max_iterations,
       .impatient = options_.method == Method::automatic && method != Method::homogeneous},
      referee);

  Answer answer;
  result_.method = method;
  answer.status = iterate(*make_method(method, context_, form, newton), form, newton, termination);
  const std::optional<Iterate>& best = termination.best();
  Judged judged = answer.status == Status::optimal
                      ? std::move(referee.last_judged())
                      : referee.judge(best ? *best : zero_iterate(form));
  answer.solution = std::move(judged.solution);
  answer.quality = judged.quality;
  Solution& certificate = referee.certificate();
  answer.solution.ray = std::move(certificate.ray);
  if (answer.status == Status::infeasible) {
    answer.solution.y = std::move(certificate.y);
    answer.solution.z = std::move(certificate.z);
  }
  return answer;
}

/// A ray of either kind is easier to find once the data that play no part in it are gone.
Driver::Answer Driver::settle(const ProblemView& problem, Answer open) {
  const auto feasible = [&](const Answer& a) {
    return a.quality.primal_residual <= options_.tolerance;
  };
  const bool have_ray = open.status == Status::unbounded;
  if (have_ray) open.status = Status::inaccurate;

  Answer point = open;
  if (!feasible(point)) {
    context_.note(have_ray ? "the objective improves along a ray: looking for a feasible point"
                           : "no more progress: looking for any feasible point");
    point = seek_feasible_point(problem);
    if (point.status == Status::infeasible) return point;
    if (!feasible(point)) return combined(std::move(open), std::move(point));
  }
  if (!have_ray) {
    context_.note("no more progress: looking for a ray that improves the objective");
    Answer cone = seek_improving_ray(problem);
    if (cone.status != Status::unbounded) return open;
    open.solution.ray = std::move(cone.solution.ray);
  }
  point.status = Status::unbounded;
  point.solution.ray = std::move(open.solution.ray);
  return point;
}

Driver::Answer Driver::seek_feasible_point(const ProblemView& problem) {
  const Vector no_cost(problem.local_cols());
  ProblemView feasibility = problem;
  feasibility.cost = no_cost;
  Answer answer = seek(feasibility);
  answer.quality = measure_quality(comm_, problem, answer.solution);
  return answer;
}

/// With every finite bound moved to 0, the feasible points are the problem's rays.
Driver::Answer Driver::seek_improving_ray(const ProblemView& problem) {
  ProblemView cone = problem;
  std::vector<Vector> storage;
  for (ConstSpan* bounds : {&cone.row_lower, &cone.row_upper, &cone.col_lower, &cone.col_upper}) {
    Vector& moved = storage.emplace_back(bounds->begin(), bounds->end());
    std::replace_if(
        moved.begin(), moved.end(), [](double b) { return std::isfinite(b); }, 0.0);
    *bounds = moved;
  }
  return seek(cone);
}

Driver::Answer Driver::without_iterating(const ProblemView& problem, Status status) const {
  const Vector zeros(problem.local_cols());
  Solution solution{.x = zeros, .y = Vector(problem.rows()), .z = zeros};
  const Quality quality = measure_quality(comm_, problem, solution);
  return {.status = status, .solution = std::move(solution), .quality = quality};
}

/// A starting point has the number of the iteration before it, and is no part of the history.
void Driver::record(const Iteration& iteration) {
  if (iteration.number > result_.history.size()) result_.history.push_back(iteration);
  if (observer_.on_iteration) observer_.on_iteration(iteration);
}

bool Driver::is_final(Status status) {
  return status != Status::inaccurate && status != Status::numerical_failure;
}

/// The later status, with the better point unless that status comes with its own.
Driver::Answer Driver::combined(Answer earlier, Answer later) {
  const bool verdict = later.status == Status::optimal || later.status == Status::infeasible ||
                       later.status == Status::unbounded;
  if (verdict || worst_error(later.quality) < worst_error(earlier.quality)) return later;
  if (is_final(later.status)) earlier.status = later.status;
  return earlier;
}

}  // namespace skipm
