#include "ipm/mehrotra.hpp"

#include <algorithm>

#include "ipm/starting_point.hpp"

namespace skipm {
namespace {

/// η of the corrector. The predictor only sets σ and a second-order term, so it may be rougher.
constexpr double kInexactness = 1;
constexpr double kPredictorLeeway = 3;

/// Many inner steps mean that the weight, and so the error, is spread over many columns. Each
/// product then gets little of it, and η can be larger.
constexpr std::size_t kManyInnerSteps = 5;
constexpr double kSpreadLeeway = 3;

/// Steps shorter than this tighten η in proportion: on degenerate problems the errors cause them.
constexpr double kGoodStep = 0.5;
constexpr double kMostTightening = 0.1;

// Centrality correctors.
constexpr double kLongEnough = 0.9;  // No corrector is tried on a step of this length.
constexpr double kHopedGain = 0.25;  // How much longer a step it aims at.
constexpr double kStray = 10;        // Products within this factor of σμ are left alone.
constexpr double kLeastGain = 1.01;

}  // namespace

Mehrotra::Mehrotra(Context& context, const StandardForm& form, NewtonSolver& solver,
                   const Proximal& proximal, std::size_t max_correctors)
    : context_(context),
      form_(form),
      solver_(solver),
      system_(form, solver, proximal),
      max_correctors_(max_correctors),
      direction_(zero_iterate(form)),
      trial_(max_correctors > 0 ? direction_ : Iterate{}),
      target_(form.bounds.count()),
      inexactness_(kInexactness) {}

bool Mehrotra::start(Iterate& point) {
  if (guess_ && warm_start(context_, form_, *guess_)) {
    point = std::move(*guess_);
    return true;
  }
  return least_squares_start(context_, form_, solver_, point);
}

std::optional<StepLengths> Mehrotra::step(std::size_t iteration, const Residuals& residuals,
                                          Iterate& point) {
  const std::size_t inner_before = solver_.counts().inner_iterations;
  if (!system_.factor(point, residuals, iteration) || !predict()) return std::nullopt;
  const double sigma = choose_centring(point, residuals.mu);
  if (!correct(sigma * residuals.mu)) return std::nullopt;
  improve_centrality(point, sigma * residuals.mu);
  const StepLengths lengths = interior_steps(context_.comm(), form_, point, direction_);
  take_step(direction_, lengths, point);
  adapt_inexactness(lengths, solver_.counts().inner_iterations - inner_before);
  return lengths;
}

/// The affine direction, which aims straight at s ∘ z = 0.
bool Mehrotra::predict() {
  set_zero(target_);
  set_zero(direction_.y);
  return system_.solve({.products = target_, .inexactness = kPredictorLeeway * inexactness_},
                       direction_);
}

/// σ: the less the affine direction would reduce μ, the more centring is needed.
double Mehrotra::choose_centring(const Iterate& point, double mu) const {
  if (mu == 0) return 0;
  const StepLengths affine = at_most_one(steps_to_boundary(context_.comm(), point, direction_));
  const double ratio =
      std::min(1.0, mu_after(context_.comm(), form_, point, direction_, affine) / mu);
  return ratio > 0 ? ratio * ratio * ratio : 0;  // Rounding can take a product below zero.
}

/// Aims at s ∘ z = σμ, allowing for the second-order term that the affine direction would leave.
bool Mehrotra::correct(double target_mu) {
  for (std::size_t k = 0; k < target_.size(); ++k) {
    target_[k] = target_mu - direction_.s[k] * direction_.z[k];
  }
  return system_.solve({.products = target_, .inexactness = inexactness_}, direction_);
}

/// Each corrector looks at the point that a somewhat longer step would reach, and moves the
/// products that stray too far from σμ back towards it. It is kept if the step does grow.
void Mehrotra::improve_centrality(const Iterate& point, double target_mu) {
  if (max_correctors_ == 0) return;
  StepLengths present = at_most_one(steps_to_boundary(context_.comm(), point, direction_));
  for (std::size_t round = 0; round < max_correctors_; ++round) {
    if (std::min(present.primal, present.dual) > kLongEnough) return;
    const StepLengths hoped = at_most_one({present.primal + kHopedGain, present.dual + kHopedGain});
    const double low = target_mu / kStray;
    const double high = target_mu * kStray;
    for (std::size_t k = 0; k < target_.size(); ++k) {
      const double product = (point.s[k] + hoped.primal * direction_.s[k]) *
                             (point.z[k] + hoped.dual * direction_.z[k]);
      target_[k] += std::max(std::clamp(product, low, high) - product, -high);
    }
    trial_.y = direction_.y;
    if (!system_.solve({.products = target_, .inexactness = inexactness_}, trial_)) return;
    const StepLengths next = at_most_one(steps_to_boundary(context_.comm(), point, trial_));
    if (next.primal + next.dual < kLeastGain * (present.primal + present.dual)) return;
    std::swap(direction_, trial_);
    present = next;
  }
}

void Mehrotra::adapt_inexactness(StepLengths lengths, std::size_t inner_steps) {
  const double shorter = std::min(lengths.primal, lengths.dual);
  inexactness_ = kInexactness * std::clamp(shorter / kGoodStep, kMostTightening, 1.0);
  if (inner_steps >= kManyInnerSteps) inexactness_ *= kSpreadLeeway;
}

}  // namespace skipm
