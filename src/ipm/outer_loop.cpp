#include "ipm/outer_loop.hpp"

#include <utility>

namespace skipm {

Status run_outer_loop(Context& context, const StandardForm& form, OuterMethod& method,
                      NewtonSolver& solver, Termination& termination, std::size_t first_iteration,
                      std::optional<Iterate>& point,
                      const std::function<void(const Iteration&)>& report) {
  const auto timer = context.time(Phase::step);
  NewtonCounts reported = solver.counts();
  if (!point) {
    Iterate start = zero_iterate(form);
    // A warm start is cheap, and a stop before it would lose the work that led to it.
    if ((!method.has_guess() && context.must_stop()) || !method.start(start))
      return termination.after_failure();
    point = std::move(start);
  }

  Residuals residuals;
  std::optional<StepLengths> lengths = StepLengths{};
  for (std::size_t iteration = first_iteration; lengths; ++iteration) {
    context.poll();
    compute_residuals(context, form, *point, residuals);

    const NewtonCounts before = std::exchange(reported, solver.counts());
    report({.number = iteration,
            .quality = residuals.quality,
            .mu = residuals.mu * std::abs(form.units.objective_scale),
            .primal_step = lengths->primal,
            .dual_step = lengths->dual,
            .inner_iterations = reported.inner_iterations - before.inner_iterations,
            .recoveries = reported.recoveries - before.recoveries,
            .seconds = context.seconds(),
            .spectra = iteration > first_iteration ? solver.spectra() : std::nullopt});

    if (const auto status = termination.review(iteration, *point, residuals)) return *status;
    lengths = method.step(iteration + 1, residuals, *point);
  }
  return termination.after_failure();
}

}  // namespace skipm
