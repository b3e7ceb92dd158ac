#include "ipm/proximal_multipliers.hpp"

#include <algorithm>
#include <utility>

namespace skipm {
namespace {

/// Without any bound there is no μ, and the penalties fall by this factor in each iteration.
constexpr double kFallWithoutBounds = 0.01;

/// Huge multipliers make δ dy as large as the primal residual. That shows when a step of at least
/// this length leaves this share of the residual, and the penalties then fall by the last factor.
constexpr double kLongStep = 0.9;
constexpr double kStuckShare = 0.5;
constexpr double kFallWhenStuck = 0.01;

/// A variable without curvature has the weight 1 / ρ, and the rounding of the largest weights puts
/// a floor under the primal residual. While that residual is all that is left, ρ rises like this.
constexpr double kFirstRhoToFinish = 1e-7;
constexpr double kLastRhoToFinish = 1e-4;
constexpr double kRhoGrowth = 10;

bool only_primal_residual_left(const StandardForm& form, const Residuals& residuals) {
  return residuals.complementarity <= form.units.tolerance &&
         residuals.dual_norm <= form.units.negligible_dual &&
         (residuals.primal_norm > residuals.negligible_primal ||
          residuals.quality.gap > form.units.tolerance);
}

}  // namespace

ProximalMultipliers::ProximalMultipliers(Context& context, const StandardForm& form,
                                         NewtonSolver& solver, std::size_t max_correctors,
                                         const MethodSettings& settings, Schedule schedule)
    : form_(form),
      settings_(settings),
      schedule_(schedule),
      mehrotra_(context, form, solver, {}, max_correctors, settings.is_warm),
      penalty_(schedule.most) {}

bool ProximalMultipliers::start(Iterate& point) {
  if (guess_) mehrotra_.set_guess(std::move(*guess_));
  return mehrotra_.start(point);
}

/// With ζ and λ at the iterate, the subproblem has the residuals of the problem itself.
std::optional<StepLengths> ProximalMultipliers::step(std::size_t iteration,
                                                     const Residuals& residuals, Iterate& point) {
  const double wanted =
      residuals.mu > 0 ? schedule_.per_mu * residuals.mu : kFallWithoutBounds * penalty_;
  const double primal = residuals.primal_norm;
  if (primal > std::max(stuck_above_, residuals.negligible_primal)) penalty_ *= kFallWhenStuck;
  penalty_ = std::max(std::min(wanted, penalty_), schedule_.least);
  rho_ = only_primal_residual_left(form_, residuals)
             ? std::clamp(kRhoGrowth * rho_, kFirstRhoToFinish, kLastRhoToFinish)
             : penalty_;
  mehrotra_.set_proximal(Proximal{.rho = rho_, .delta = penalty_, .adapts = true}.with(settings_));
  const std::optional<StepLengths> lengths = mehrotra_.step(iteration, residuals, point);
  stuck_above_ = lengths && lengths->primal >= kLongStep ? kStuckShare * primal : kInfinity;
  return lengths;
}

void ProximalMultipliers::visit_memory(MemoryVisitor visit) {
  mehrotra_.visit_memory(visit);
  visit("penalty", penalty_);
  visit("primal_penalty", rho_);
  visit("stuck_above", stuck_above_);
}

}  // namespace skipm
