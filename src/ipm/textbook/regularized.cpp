#include "ipm/textbook/regularized.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ipm/starting_point.hpp"

namespace skipm {
namespace {

constexpr Proximal kProximal{.rho = 1e-10, .delta = 1e-10, .free_share = 0};
constexpr double kTrialFraction = 0.99995;

/// The coefficients of ‖end + t (now − end)‖².
std::array<double, 3> squares_between(ConstSpan now, ConstSpan end) {
  const double ends = dot(end, end);
  const double mixed = dot(now, end);
  return {ends, 2 * (mixed - ends), dot(now, now) - 2 * mixed + ends};
}

}  // namespace

Regularized::Regularized(Context& context, const StandardForm& form, NewtonSolver& solver,
                         const MethodSettings& settings)
    : PathMethod(context, form, solver, settings, kProximal),
      gamma_(settings.gamma.value_or(kGamma)),
      sigma_(settings.sigma.value_or(kSigma)),
      primal_tolerance_(settings.tolerance * std::max(1.0, norm(form.b))),
      dual_tolerance_(settings.tolerance *
                      std::sqrt(std::max(1.0, comm_.sum(dot(form.c, form.c))))) {}

bool Regularized::start(Iterate& point) {
  if (!least_squares_start(context_, form_, solver_, point)) return false;
  if (!is_central(point, {}, mu_of(comm_, form_, point))) centre(comm_, form_, point);
  return true;
}

std::optional<StepLengths> Regularized::step(std::size_t iteration, const Residuals& residuals,
                                             Iterate& point) {
  const double mu = residuals.mu;
  const double primal = std::sqrt(dot(residuals.primal, residuals.primal) +
                                  comm_.sum(dot(residuals.bound, residuals.bound)));
  const Accuracy accuracy{.residual = std::min(1 - kTau, sigma_ / 2) * primal,
                          .primal = kRoundingLevel,
                          .dual = kRoundingLevel};
  if (!find_direction(iteration, residuals, point, sigma_ * mu, accuracy)) return std::nullopt;
  follow_residuals(residuals, point);

  // Separate steps almost to the boundary are taken if they stay in N and descend enough.
  const RatioTest ratio_test(comm_, point, direction_);
  const StepLengths boundary = ratio_test.to_boundary();
  const double common = std::min({1.0, boundary.primal, boundary.dual});
  StepLengths lengths =
      at_most_one({kTrialFraction * boundary.primal, kTrialFraction * boundary.dual});
  const double trial_mu = ratio_test.mu_after(form_, lengths);
  if (!is_central(point, lengths, trial_mu) || !residuals_allow(lengths, trial_mu) ||
      trial_mu > (1 - common * (1 - kLeastDescent)) * mu) {
    const Line line(comm_, form_, point, direction_);
    const Quadratic descent = Quadratic{mu, -(1 - kSureDescent) * mu, 0}.less(1, line.mu());
    const double alpha = comm_.agree(longest_step_while(
        [&](double a) {
          return residuals_allow({a, a}, line.mu()(a));
        },
        std::min({1.0, line.longest_above(gamma_), descent.first_root()})));
    lengths = {alpha, alpha};
  }
  take_step(direction_, lengths, point);
  return lengths;
}

bool Regularized::is_central(const Iterate& point, StepLengths lengths, double mu) const {
  double least = kInfinity;
  for (std::size_t k = 0; k < point.s.size(); ++k) {
    least = std::min(least, (point.s[k] + lengths.primal * direction_.s[k]) *
                                (point.z[k] + lengths.dual * direction_.z[k]));
  }
  return comm_.min(least) >= gamma_ * mu;
}

/// The residuals are linear in the step, so those of a full step settle them all.
void Regularized::follow_residuals(const Residuals& now, const Iterate& point) {
  Iterate full = point;
  take_step(direction_, {1, 1}, full);
  Residuals end;
  compute_residuals(context_, form_, full, end);
  auto primal = squares_between(now.bound, end.bound);
  auto dual = squares_between(now.dual, end.dual);
  comm_.sum_each(primal);
  comm_.sum_each(dual);
  add_scaled(1, squares_between(now.primal, end.primal), primal);
  primal_squares_ = {primal[0], primal[1], primal[2]};
  dual_squares_ = {dual[0], dual[1], dual[2]};
}

bool Regularized::residuals_allow(StepLengths lengths, double mu) const {
  const double bound = mu * static_cast<double>(form_.global_bound_count) / kGamma;
  const auto square = [](double value) { return value * value; };
  return primal_squares_(1 - lengths.primal) <= square(std::max(bound, primal_tolerance_)) &&
         dual_squares_(1 - lengths.dual) <= square(std::max(bound, dual_tolerance_));
}

}  // namespace skipm
