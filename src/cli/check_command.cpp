#include <algorithm>
#include <cmath>

#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "io/model_file.hpp"
#include "io/results/solution_reader.hpp"
#include "problem/certificates.hpp"
#include "problem/quality.hpp"
#include "solve/validation.hpp"

namespace skipm::cli {
namespace {

/// Examines what a file claims, from the model and the file alone. Each function logs its measures
/// and returns whether the claim holds.
struct Checker {
  const Communicator& comm;
  const Problem& problem;
  const StoredSolution& stored;
  double tolerance;
  const Log& log;

  [[nodiscard]] bool within(std::string_view what, double error) const {
    log.item(error <= tolerance ? "Holds" : "Fails", "{}: {:.2e}", what, error);
    return error <= tolerance;
  }

  [[nodiscard]] bool ray_holds(const RayQuality& ray) const {
    if (ray.margin < RayQuality::kLeastMargin) {
      log.item("Fails", "the ray gains nothing");
      return false;
    }
    log.item("Holds", "margin of the ray: {:.2e}", ray.margin);
    return std::min(
        {within("error of the ray", ray.error), within("backward error", ray.backward_error)});
  }

  [[nodiscard]] bool point_holds(bool as_optimum) const {
    const Quality quality = measure_quality(comm, problem, stored.solution);
    log.item("Objective", "{:.12g}", quality.objective);
    const double misstated =
        std::abs(stored.objective.value_or(quality.objective) - quality.objective);
    const bool feasible = within("primal residual", quality.primal_residual);
    const bool truthful =
        within("error of the stated objective", misstated / (1 + std::abs(quality.objective)));
    if (!as_optimum) return feasible && truthful;
    return std::min({feasible, truthful, within("dual residual", quality.dual_residual),
                     within("gap", quality.gap)});
  }

  [[nodiscard]] bool infeasibility_holds() const {
    if (has_crossed_bounds(comm, problem)) {
      log.item("Holds", "a row or column has bounds that no number satisfies");
      return true;
    }
    FarkasRay ray = measure_farkas_ray(comm, problem, stored.solution.y);
    if (!ray_holds(ray.quality)) return false;
    const double size = std::max(ray.gain, comm.max(max_norm(ray.z)));
    add_scaled(-1, stored.solution.z, ray.z);
    return within("error of the stated z", comm.max(max_norm(ray.z)) / size);
  }

  [[nodiscard]] bool unboundedness_holds() const {
    return std::min({point_holds(false),
                     ray_holds(measure_improving_ray(comm, problem, stored.solution.ray).quality)});
  }

  /// The claim in words, and whether it holds. A run that was stopped is tried as an optimum.
  [[nodiscard]] std::pair<std::string_view, bool> verdict() const {
    if (stored.status == Status::infeasible) return {"infeasible", infeasibility_holds()};
    if (stored.status == Status::unbounded) return {"unbounded", unboundedness_holds()};
    if (stored.status || stored.has_multipliers) return {"optimal", point_holds(true)};
    return {"feasible (without multipliers, optimality cannot be checked)", point_holds(false)};
  }
};

}  // namespace

int run(const Communicator& comm, const CheckCommand& command) {
  if (!(command.tolerance > 0 && command.tolerance < 1)) {
    throw InputError("the tolerance must lie between 0 and 1");
  }
  const Log log(comm, false);
  const Model model = read_model(comm, command.model_path);
  blaming(command.model_path, [&] { validate(comm, model.problem); });
  const StoredSolution stored = read_solution(comm, model, command.solution_path);
  if (model.discrete_cols() > 0 && !command.relax_integers) {
    log.warning(command.model_path + ": only the LP relaxation is checked");
  }
  const auto [claim, holds] =
      Checker{comm, model.problem, stored, command.tolerance, log}.verdict();
  log.item(holds ? "Accepted" : "Rejected", "as {}, at tolerance {}", claim, command.tolerance);
  return holds ? kExitSuccess : kExitFailure;
}

}  // namespace skipm::cli
