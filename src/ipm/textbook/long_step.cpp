#include "ipm/textbook/long_step.hpp"

#include <algorithm>

#include "ipm/starting_point.hpp"
#include "ipm/textbook/path_step.hpp"

namespace skipm {

LongStep::LongStep(Context& context, const StandardForm& form, NewtonSolver& solver,
                   const MethodSettings& settings, bool feasible)
    : PathMethod(context, form, solver, settings, kVanishing),
      gamma_(settings.gamma.value_or(kGamma)),
      sigma_(settings.sigma.value_or(kSigma)),
      feasible_(feasible) {}

bool LongStep::start(Iterate& point) {
  if (feasible_) return start_feasible(gamma_, point);  // N₂(γ) lies within N(γ).
  if (!centred_start(context_, form_, solver_, point)) return false;
  least_mu_ = mu_of(comm_, form_, point);
  return true;
}

std::optional<StepLengths> LongStep::step(std::size_t iteration, const Residuals& residuals,
                                          Iterate& point) {
  const double target_mu = sigma_ * residuals.mu;
  if (!find_direction(iteration, residuals, point, target_mu, gamma_ * target_mu / 4)) {
    return std::nullopt;
  }
  // A step α leaves the fraction 1 − α of every residual.
  const Line line(comm_, form_, point, direction_);
  const double longest = std::min(
      {1.0, line.longest_above(1 - gamma_), line.mu().less(least_mu_, {1, -1, 0}).first_root()});
  const double alpha = line.mu().minimizer(longest);
  take_step(direction_, {alpha, alpha}, point);
  least_mu_ *= 1 - alpha;
  return StepLengths{alpha, alpha};
}

}  // namespace skipm
