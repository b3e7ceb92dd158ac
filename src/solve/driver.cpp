#include "solve/driver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "ipm/methods.hpp"
#include "ipm/textbook/path_method.hpp"
#include "newton/cost_model.hpp"
#include "newton/option_traits.hpp"
#include "problem/certificates.hpp"
#include "problem/quality.hpp"
#include "solve/model_verifier.hpp"
#include "solve/sifting.hpp"
#include "transform/ray_cone.hpp"

namespace skipm {
namespace {

/// The later status, with the better point unless that status comes with its own.
Answer combined(Answer earlier, Answer later) {
  const bool verdict = later.status == Status::optimal || later.status == Status::infeasible ||
                       later.status == Status::unbounded;
  if (verdict || worst_error(later.quality) < worst_error(earlier.quality)) return later;
  if (is_final(later.status)) earlier.status = later.status;
  return earlier;
}

/// As in seek(), `unbounded` means only that there is an improving ray.
Status status_of_primal(Status of_dual) {
  if (of_dual == Status::infeasible) return Status::unbounded;
  return of_dual == Status::unbounded ? Status::infeasible : of_dual;
}

/// What a checkpoint of a later goal keeps of an open answer.
Snapshot findings_of(const Solution& solution, bool with_ray) {
  Snapshot findings{.columns = {{"found_x", solution.x}, {"found_z", solution.z}},
                    .rows = {{"found_y", solution.y}}};
  if (with_ray) findings.columns["found_ray"] = solution.ray;
  return findings;
}

}  // namespace

bool allows_sifting(const Options& options) {
  return options.presolve && options.method == Method::automatic &&
         options.precond == Precond::automatic && !asks_for_sketch(options) && !options.diagnostics;
}

bool wants_dual(const Communicator& comm, const ProblemView& problem, const Options& options) {
  if (problem.hessian != nullptr) return false;
  if (options.dualize != Switch::automatic) return options.dualize == Switch::on;
  return options.presolve && is_tall(comm, problem);
}

Answer Driver::solve(const ProblemView& problem) {
  const std::optional<Checkpoint>& resumed = runner_.resumed();
  if (resumed && assumes_an_optimum(resumed->stage.method)) options_.method = resumed->stage.method;
  Answer answer = resumed && resumed->stage.goal != Goal::optimum
                      ? recall(problem, resumed->vectors)
                      : seek(problem);
  if (is_final(answer.status) && answer.status != Status::unbounded) return answer;
  return settle(problem, std::move(answer));
}

Answer Driver::recall(const ProblemView& problem, const Snapshot& findings) const {
  const bool have_ray = findings.columns.contains("found_ray");
  Solution solution{.x = findings.columns.at("found_x"),
                    .y = findings.rows.at("found_y"),
                    .z = findings.columns.at("found_z"),
                    .ray = have_ray ? findings.columns.at("found_ray") : Vector()};
  const Quality quality = measure_quality(comm_, problem, solution);
  const bool optimal = worst_error(quality) <= options_.tolerance;  // That may be looser by now.
  const Status status = have_ray  ? Status::unbounded
                        : optimal ? Status::optimal
                                  : Status::inaccurate;
  return {status, std::move(solution), quality};
}

/// Here `unbounded` means only that there is an improving ray.
Answer Driver::seek(const ProblemView& problem) {
  if (has_crossed_bounds(comm_, problem)) {
    context_.note("a row or column has bounds that no number satisfies");
    return without_iterating(problem, Status::infeasible);
  }
  if (!runner_.start()) return try_reductions(problem);
  Answer answer = try_methods(Presolved(comm_, problem));
  if (is_final(answer.status) || assumes_an_optimum(options_.method)) return answer;
  context_.note("the given start has led nowhere: starting again without it");
  return combined(std::move(answer), try_reductions(problem));
}

Answer Driver::try_reductions(const ProblemView& problem) {
  const Reduction first = first_reduction(problem);
  if (first == Reduction::none) return try_methods(Presolved(comm_, problem));
  if (first == Reduction::dual) {
    Answer answer = try_dual(problem);
    if (is_final(answer.status) || options_.dualize == Switch::on) return answer;
    context_.note("the dual has given no answer: starting again with the problem itself");
    return combined(std::move(answer), try_presolved(problem));
  }
  if (first == Reduction::sifting) {
    if (auto answer = sift(context_, runner_, problem, options_)) return std::move(*answer);
    context_.note("sifting has not settled: starting again with all columns");
  }
  return try_presolved(problem);
}

/// A checkpoint's iterate fits only the whole of presolve, so for a resume nothing cuts that short.
Presolved Driver::presolve(const ProblemView& problem) {
  if (!runner_.resumed()) return Presolved::of(context_, problem, options_);
  const auto timer = context_.time(Phase::presolve);
  Context patient(comm_, kInfinity, [&](std::string_view text) { context_.note(text); });
  return Presolved::of(patient, problem, options_);
}

Answer Driver::try_presolved(const ProblemView& problem) {
  const Presolved presolved = presolve(problem);
  if (const std::optional<Vector>& y = presolved.contradiction()) {
    Answer answer = without_iterating(problem, Status::infeasible);
    if (try_farkas_ray(comm_, problem, *y, answer.solution).proves(kProofTolerance)) {
      context_.note("presolve found rows that cannot be met");
      return answer;
    }
  }
  Answer answer = try_methods(presolved);
  if (is_final(answer.status) || !presolved.changed() || assumes_an_optimum(options_.method))
    return answer;
  context_.note("no answer holds for the original problem: starting again without presolve");
  return combined(std::move(answer), try_methods(Presolved(comm_, problem)));
}

Reduction Driver::first_reduction(const ProblemView& problem) const {
  if (runner_.resumed()) return runner_.resumed()->stage.reduction;
  if (wants_dual(comm_, problem, options_)) return Reduction::dual;
  if (problem.hessian == nullptr && allows_sifting(options_) &&
      sifting_pays(MatrixCounts(comm_, problem.matrix))) {
    return Reduction::sifting;
  }
  return options_.presolve ? Reduction::presolve : Reduction::none;
}

Answer Driver::try_dual(const ProblemView& problem) {
  const Dualized dualized = [&] {
    const auto timer = context_.time(Phase::presolve);
    return Dualized(comm_, problem);
  }();
  context_.note(fmt::format("solving the dual, which has {} rows and {} columns",
                            dualized.dual().rows(), comm_.sum(dualized.dual().local_cols())));
  try {
    return try_methods(
        options_.presolve ? presolve(dualized.dual()) : Presolved(comm_, dualized.dual()),
        &dualized);
  } catch (const NoInterior& of_dual) {
    throw NoInterior(!of_dual.primal);
  }
}

Answer Driver::try_methods(const Presolved& presolved, const Dualized* dualized) {
  const Standardized standardized(comm_, presolved.reduced(), options_.tolerance);
  ChosenSolver newton = choose_newton_solver(context_, standardized.matrices(), options_);

  const bool automatic = options_.method == Method::automatic;
  const Method first = runner_.resumed() ? runner_.resumed()->stage.method : first_method(options_);
  const bool warm = runner_.start().has_value();
  Answer answer = try_method(first, presolved, dualized, standardized, newton);
  if (warm) return answer;
  if (newton.direct_in_reserve && !is_final(answer.status)) {
    context_.note("no more progress: starting again with a direct solve");
    Options direct = options_;
    direct.precond = Precond::exact;
    newton = choose_newton_solver(context_, standardized.matrices(), direct);
    answer =
        combined(std::move(answer), try_method(first, presolved, dualized, standardized, newton));
  }
  if (automatic && first != Method::homogeneous && !is_final(answer.status)) {
    context_.note("no more progress: starting again with the homogeneous method");
    answer = combined(std::move(answer),
                      try_method(Method::homogeneous, presolved, dualized, standardized, newton));
  }
  return answer;
}

Answer Driver::try_method(Method method, const Presolved& presolved, const Dualized* dualized,
                          const Standardized& standardized, const ChosenSolver& newton) {
  const StandardForm& form = standardized.form();
  ModelVerifier verifier(comm_, presolved, standardized, dualized);
  Termination termination(
      context_,
      {.tolerance = options_.tolerance,
       .last_iteration = options_.max_iterations,
       .impatient = options_.method == Method::automatic && method != Method::homogeneous},
      verifier);

  const auto outer =
      make_method(method, context_, form, *newton.solver, newton.correctors, options_);
  Run run{presolved.searched() ? Reduction::presolve : Reduction::none,
          method,
          {&presolved},
          standardized,
          newton,
          *outer,
          termination};
  if (dualized != nullptr) {
    run.reduction = Reduction::dual;
    run.restrictions.push_back(dualized);
  }

  Answer answer;
  answer.status = runner_.run(run);
  if (dualized != nullptr) answer.status = status_of_primal(answer.status);
  const std::optional<Iterate>& best = termination.best();
  MeasuredPoint judged = answer.status == Status::optimal
                             ? std::move(verifier.last_judged())
                             : verifier.judge(best ? *best : zero_iterate(form));
  answer.solution = std::move(judged.solution);
  answer.quality = judged.quality;
  Solution& certificate = verifier.certificate();
  answer.solution.ray = std::move(certificate.ray);
  if (answer.status == Status::infeasible) {
    answer.solution.y = std::move(certificate.y);
    answer.solution.z = std::move(certificate.z);
  }
  return answer;
}

/// A ray of either kind is easier to find once the data that play no part in it are gone.
Answer Driver::settle(const ProblemView& problem, Answer open) {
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
    point = seek_feasible_point(problem);
    if (point.status == Status::infeasible) return point;
    if (!feasible(point)) return combined(std::move(open), std::move(point));
  }
  if (!have_ray) {
    context_.note("no more progress: looking for a ray that improves the objective");
    runner_.set_goal(Goal::improving_ray, findings_of(point.solution, false));
    Answer cone = seek_improving_ray(problem);
    if (is_limit(cone.status)) open.status = cone.status;
    if (cone.status != Status::unbounded) return open;
    open.solution.ray = std::move(cone.solution.ray);
  }
  point.status = Status::unbounded;
  point.solution.ray = std::move(open.solution.ray);
  return point;
}

Answer Driver::seek_feasible_point(const ProblemView& problem) {
  const Vector no_cost(problem.local_cols());
  ProblemView feasibility = problem;
  feasibility.cost = no_cost;
  feasibility.hessian = nullptr;
  Answer answer = seek(feasibility);
  answer.quality = measure_quality(comm_, problem, answer.solution);
  return answer;
}

Answer Driver::seek_improving_ray(const ProblemView& problem) {
  const RayCone cone(comm_, problem);
  if (cone.view().rows() != problem.rows()) runner_.leave_out_iterates();
  Answer answer = seek(cone.view());
  if (answer.status == Status::unbounded &&
      !measure_improving_ray(comm_, problem, answer.solution.ray).quality.proves(kProofTolerance)) {
    answer.status = Status::inaccurate;
  }
  return answer;
}

Answer Driver::without_iterating(const ProblemView& problem, Status status) const {
  const Vector zeros(problem.local_cols());
  Solution solution{.x = zeros, .y = Vector(problem.rows()), .z = zeros};
  const Quality quality = measure_quality(comm_, problem, solution);
  return {.status = status, .solution = std::move(solution), .quality = quality};
}

}  // namespace skipm
