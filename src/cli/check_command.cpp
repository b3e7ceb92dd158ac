#include <algorithm>
#include <cmath>

#include "api/log.hpp"
#include "cli/commands.hpp"
#include "crossover/crossover.hpp"
#include "io/files/file_format.hpp"
#include "io/model_file.hpp"
#include "io/results/basis_file.hpp"
#include "io/results/solution_reader.hpp"
#include "problem/certificates.hpp"
#include "problem/quality.hpp"
#include "solve/input/validated_problem.hpp"

namespace skipm::cli {
namespace {

/// Examines what a file claims, from the model and the file alone. Each function logs its measures
/// and returns whether the claim holds.
struct Checker {
  const Criteria& criteria;
  const StoredSolution& stored;
  const Log& log;

  [[nodiscard]] bool within(std::string_view what, double error, double most) const {
    log.item(error <= most ? "Holds" : "Fails", "{}: {:.2e}", what, error);
    return error <= most;
  }

  [[nodiscard]] bool ray_holds(const RayQuality& ray) const {
    if (!(ray.margin > 1)) {
      log.item("Fails", "the ray gains no more than the tolerance and rounding could explain");
      return false;
    }
    log.item("Holds", "margin of the ray: {:.2e}", ray.margin);
    return std::min({within("error of the ray", ray.error, RayQuality::kMostError),
                     within("backward error", ray.backward_error, criteria.tolerance)});
  }

  [[nodiscard]] bool point_holds(bool as_optimum) const {
    const Measures measures = measure(criteria, stored.solution);
    const Quality& quality = measures.quality;
    const double tolerance = criteria.tolerance;
    log.item("Objective", "{:.12g}", quality.objective);
    const double misstated =
        std::abs(stored.objective.value_or(quality.objective) - quality.objective);
    const bool truthful = within("error of the stated objective",
                                 tolerance * misstated / measures.objective_leeway, tolerance);
    if (as_optimum && worst_error(quality) > tolerance &&
        meets_absolute_tolerance(criteria, measures)) {
      log.item("Holds", "absolute errors, with 1 for each scale: {:.2e}", measures.absolute_error);
      return truthful;
    }
    const bool feasible = within("primal residual", quality.primal_residual, tolerance);
    if (!as_optimum) return feasible && truthful;
    return std::min({feasible, truthful, within("dual residual", quality.dual_residual, tolerance),
                     within("gap", quality.gap, tolerance)});
  }

  [[nodiscard]] bool infeasibility_holds() const {
    if (has_crossed_bounds(criteria)) {
      log.item("Holds", "a row or column has bounds that no number satisfies");
      return true;
    }
    const Communicator& comm = criteria.comm;
    MeasuredRay ray = measure(criteria, Ray{Ray::Kind::farkas, stored.solution.y});
    if (!ray_holds(ray.quality)) return false;
    const double size = std::max(ray.gain, comm.max(max_norm(ray.z)));
    add_scaled(-1, stored.solution.z, ray.z);
    return within("error of the stated z", comm.max(max_norm(ray.z)) / size, criteria.tolerance);
  }

  [[nodiscard]] bool unboundedness_holds() const {
    return std::min(
        {point_holds(false),
         ray_holds(measure(criteria, Ray{Ray::Kind::improving, stored.solution.ray}).quality)});
  }

  /// The stated point must lie where the statuses say, and the basis itself be optimal.
  [[nodiscard]] bool basis_holds(const Basis& basis, bool with_point) const {
    if (criteria.problem.hessian != nullptr) throw InputError("only an LP has a basis");
    const std::optional<Solution> basic = basic_solution(criteria, basis);
    if (!basic) {
      log.item("Fails", "the basis is singular, or has not as many variables as there are rows");
      return false;
    }
    const Quality quality = measure_quality(criteria, *basic);
    if (!with_point) log.item("Objective", "{:.12g}", quality.objective);
    const double tolerance = criteria.tolerance;
    // A nearly singular basis magnifies the rounding of the data, so its solution is not unique in
    // double precision. A stated point that meets its equations is as good.
    if (with_point && worst_error(quality) > tolerance) {
      return std::min({within("distance of the nonbasic rows from their bounds",
                              distance_of_nonbasic_rows(basis), tolerance),
                       is_on_basis(basis, *basic)});
    }
    return std::min({within("primal residual of the basis", quality.primal_residual, tolerance),
                     within("dual residual of the basis", quality.dual_residual, tolerance),
                     within("gap of the basis", quality.gap, tolerance),
                     !with_point || is_on_basis(basis, *basic)});
  }

  [[nodiscard]] double distance_of_nonbasic_rows(const Basis& basis) const {
    const ProblemView& problem = criteria.problem;
    Vector lower(problem.row_lower.begin(), problem.row_lower.end());
    Vector upper(problem.row_upper.begin(), problem.row_upper.end());
    for (std::size_t i = 0; i < lower.size(); ++i) {
      if (basis.rows[i] == BasisStatus::at_lower) upper[i] = lower[i];
      if (basis.rows[i] == BasisStatus::at_upper) lower[i] = upper[i];
      if (basis.rows[i] == BasisStatus::at_zero) lower[i] = upper[i] = 0;
    }
    Criteria held = criteria;
    held.problem.row_lower = lower;
    held.problem.row_upper = upper;
    return measure_quality(held, stored.solution).primal_residual;
  }

  [[nodiscard]] bool is_on_basis(const Basis& basis, const Solution& basic) const {
    const Solution& point = stored.solution;
    std::size_t faults = 0;
    for (std::size_t j = 0; j < basis.cols.size(); ++j) {
      if (basis.cols[j] == BasisStatus::basic ? point.z[j] != 0 : point.x[j] != basic.x[j])
        ++faults;
    }
    for (std::size_t i = 0; criteria.comm.is_root() && i < basis.rows.size(); ++i) {
      if (basis.rows[i] == BasisStatus::basic && point.y[i] != 0) ++faults;
    }
    faults = criteria.comm.sum(faults);
    log.item(faults == 0 ? "Holds" : "Fails", "values that differ from what their status says: {}",
             faults);
    return faults == 0;
  }

  /// The claim in words, and whether it holds. A run that was stopped is tried as an optimum.
  [[nodiscard]] std::pair<std::string_view, bool> verdict() const {
    if (stored.status == Status::infeasible) return {"infeasible", infeasibility_holds()};
    if (stored.status == Status::unbounded) return {"unbounded", unboundedness_holds()};
    if (stored.basis) {
      const bool with_point = stored.status || stored.has_multipliers;
      return {"an optimal basis",
              std::min({!with_point || point_holds(true), basis_holds(*stored.basis, with_point)})};
    }
    if (stored.status || stored.has_multipliers) return {"optimal", point_holds(true)};
    return {"feasible (without multipliers, optimality cannot be checked)", point_holds(false)};
  }
};

bool has_weak_ray(const Criteria& criteria, const StoredSolution& stored) {
  if (stored.status != Status::infeasible && stored.status != Status::unbounded) return false;
  const Ray ray = stored.status == Status::infeasible
                      ? Ray{Ray::Kind::farkas, stored.solution.y}
                      : Ray{Ray::Kind::improving, stored.solution.ray};
  return !has_crossed_bounds(criteria) && measure(criteria, ray).quality.margin <= 1;
}

}  // namespace

int run(const Communicator& comm, const CheckCommand& command) {
  const double tolerance = command.tolerance.value_or(CheckCommand::kUsualTolerance);
  if (!(tolerance > 0 && tolerance < 1)) {
    throw InputError("the tolerance must lie between 0 and 1");
  }
  const Log log(comm, false);
  const Model model = read_model(comm, command.model_path, Options{});
  const ValidatedProblem validated =
      blaming(command.model_path, [&] { return ValidatedProblem(comm, model.problem, tolerance); });
  StoredSolution stored;
  if (format_of(command.solution_path) == FileFormat::basis) {
    stored.basis = read_basis(comm, model, command.solution_path);
  } else {
    stored = read_solution(comm, model, command.solution_path);
  }
  if (model.discrete_cols() > 0 && !command.relax_integers) {
    log.warning(command.model_path + ": only the LP relaxation is checked");
  }
  for (const std::string& warning : validated.warnings())
    log.warning(command.model_path + ": " + warning);
  // A ray must gain more than the tolerance, so a looser one asks more of it than the solver did.
  const Criteria criteria = !command.tolerance && has_weak_ray(validated.criteria(), stored)
                                ? Criteria(comm, validated.problem(), Options{}.tolerance)
                                : validated.criteria();
  const auto [claim, holds] = Checker{criteria, stored, log}.verdict();
  log.item(holds ? "Accepted" : "Rejected", "as {}, at tolerance {}", claim, criteria.tolerance);
  return holds ? kExitSuccess : kExitFailure;
}

}  // namespace skipm::cli
