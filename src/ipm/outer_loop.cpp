#include "ipm/outer_loop.hpp"

#include <utility>

namespace skipm {

std::optional<Status> OuterLoop::iterate(PauseRule pauses) {
  const auto timer = context_.time(Phase::step);
  if (!point_ && !start()) return termination_.after_failure();
  Iterate& point = point_.value();
  do {
    const bool steps = std::exchange(has_started_, true);
    const std::optional<StepLengths> lengths =
        steps ? method_.step(++iteration_, residuals_, point) : StepLengths{};
    if (!lengths) return termination_.after_failure();
    context_.poll();
    compute_residuals(context_, form_, point, residuals_);
    report(*lengths, steps);
    if (const auto status = termination_.review(iteration_, point, residuals_)) return status;
  } while (!pauses(point, residuals_));
  return std::nullopt;
}

/// A warm start is cheap, and a stop before it would lose the work that led to it.
bool OuterLoop::start() {
  Iterate point = zero_iterate(form_);
  if ((!method_.has_guess() && context_.must_stop()) || !method_.start(point)) return false;
  point_ = std::move(point);
  return true;
}

void OuterLoop::report(const StepLengths& lengths, bool has_stepped) {
  const NewtonCounts before = std::exchange(reported_, solver_.counts());
  report_({.number = iteration_,
           .quality = residuals_.quality,
           .mu = residuals_.mu * std::abs(form_.units.objective_scale),
           .primal_step = lengths.primal,
           .dual_step = lengths.dual,
           .inner_iterations = reported_.inner_iterations - before.inner_iterations,
           .recoveries = reported_.recoveries - before.recoveries,
           .seconds = context_.seconds(),
           .spectra = has_stepped ? solver_.spectra() : std::nullopt});
}

}  // namespace skipm
