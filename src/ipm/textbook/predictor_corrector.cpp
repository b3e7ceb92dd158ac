#include "ipm/textbook/predictor_corrector.hpp"

#include <algorithm>

#include "ipm/textbook/path_step.hpp"

namespace skipm {
namespace {

/// ‖v‖₂ / μ. An exact corrector ends within 0.177 μ of the path, and this one within 0.24 μ.
constexpr double kAllowedError = 1.0 / 32;

/// The theory leaves a corrector far from the boundary, but too few inner steps may not.
constexpr double kCorrectorFraction = 0.99;

}  // namespace

std::optional<StepLengths> PredictorCorrector::step(std::size_t iteration,
                                                    const Residuals& residuals, Iterate& point) {
  const double mu = residuals.mu;
  const bool predict = distance_from_path(comm_, point, mu) <= kInner;
  if (!find_direction(iteration, residuals, point, predict ? 0 : mu, kAllowedError * mu)) {
    return std::nullopt;
  }
  const StepLengths boundary = RatioTest(comm_, point, direction_).to_boundary();
  const double alpha =
      predict ? Line(comm_, form_, point, direction_).longest_within(kOuter)
              : std::min(1.0, kCorrectorFraction * std::min(boundary.primal, boundary.dual));
  take_step(direction_, {alpha, alpha}, point);
  return StepLengths{alpha, alpha};
}

}  // namespace skipm
