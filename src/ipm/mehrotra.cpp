#include "ipm/mehrotra.hpp"

#include <algorithm>

#include "ipm/starting_point.hpp"
#include "ipm/tune.hpp"

namespace skipm {

Mehrotra::Mehrotra(Context& context, const StandardForm& form, NewtonSolver& solver)
    : context_(context),
      form_(form),
      solver_(solver),
      system_(context, form, solver),
      direction_(zero_iterate(form)),
      target_(form.bounds.count()),
      inexactness_(TUNE(ETA, 1)) {}

bool Mehrotra::start(Iterate& point) {
  return least_squares_start(context_, form_, solver_, point);
}

std::optional<StepLengths> Mehrotra::step(std::size_t iteration, const Residuals& residuals,
                                          Iterate& point) {
  if (!system_.factor(point, residuals, iteration) || !predict()) return std::nullopt;
  const double sigma = choose_centring(point, residuals.mu);
  if (!correct(sigma * residuals.mu)) return std::nullopt;
  const StepLengths lengths = interior_steps(context_.comm(), form_, point, direction_);
  take_step(direction_, lengths, point);
  adapt_inexactness(lengths);
  return lengths;
}

/// The affine direction, which aims straight at s ∘ z = 0.
bool Mehrotra::predict() {
  set_zero(target_);
  set_zero(direction_.y);
  return system_.solve(target_, TUNE(PRED, 3) * inexactness_, direction_);
}

/// σ: the less the affine direction would reduce μ, the more centring is needed.
double Mehrotra::choose_centring(const Iterate& point, double mu) const {
  if (mu == 0) return 0;
  const StepLengths longest = steps_to_boundary(context_.comm(), point, direction_);
  const StepLengths affine{std::min(1.0, longest.primal), std::min(1.0, longest.dual)};
  const double ratio =
      std::min(1.0, mu_after(context_.comm(), form_, point, direction_, affine) / mu);
  return ratio * ratio * ratio;
}

/// Aims at s ∘ z = σμ, allowing for the second-order term that the affine direction would leave.
bool Mehrotra::correct(double target_mu) {
  for (std::size_t k = 0; k < target_.size(); ++k) {
    target_[k] = target_mu - direction_.s[k] * direction_.z[k];
  }
  if (TUNE(COLD, 0) != 0) set_zero(direction_.y);
  return system_.solve(target_, inexactness_, direction_);
}

void Mehrotra::adapt_inexactness(StepLengths lengths) {
  const double shorter = std::min(lengths.primal, lengths.dual);
  inexactness_ = TUNE(ETA, 1) * std::clamp(shorter / TUNE(GOOD, 0.5), TUNE(ETAMIN, 0.1), 1.0);
}

}  // namespace skipm
