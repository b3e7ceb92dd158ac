#include "ipm/mehrotra.hpp"

#include <algorithm>
#include <utility>

#include "ipm/starting_point.hpp"
#include "ipm/warm_start.hpp"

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

/// A centrality corrector aims at a step that is this much longer, and leaves alone the products
/// that are above this share of σμ.
constexpr double kHopedGain = 0.25;
constexpr double kLowProduct = 0.1;

/// A variable without a cost answers a higher target with a far longer step, for which the next
/// corrector raises the target again. So none is kept that makes μ grow by more than this.
constexpr double kMostMuGrowth = 2;

struct CorrectorRules {
  double long_enough;   ///< None is tried on a step of this length.
  double high_product;  ///< Products below this multiple of σμ are left alone.
  double least_gain;    ///< It is kept if the step grows by this factor.
};

/// Where a solve is cheap beside the factorisation.
constexpr CorrectorRules kWhenCheap{.long_enough = 0.9, .high_product = 10, .least_gain = 1.01};

/// From the second short step in a row, correctors pay whatever they cost: convex hulls of real
/// data otherwise take a hundred such steps. A better centred point is then worth a slightly
/// shorter step.
constexpr CorrectorRules kWhenShort{.long_enough = 0.5, .high_product = 100, .least_gain = 0.8};
constexpr std::size_t kMostCorrectorsWhenShort = 6;

/// Where the optimal face is unbounded there is no central path: the barrier −μ log s pushes a
/// slack to infinity. From a cold start the dual residual holds it back, but a warm start has next
/// to none. So each slack then costs κμ, which keeps it below about 1/κ, as in Wächter and Biegler,
/// "On the implementation of an interior-point filter line-search algorithm for large-scale
/// nonlinear programming".
constexpr double kWarmDamping = 0.03;

}  // namespace

Mehrotra::Mehrotra(Context& context, const StandardForm& form, NewtonSolver& solver,
                   const Proximal& proximal, std::size_t max_correctors, bool is_warm)
    : context_(context),
      form_(form),
      solver_(solver),
      system_(context.comm(), form, solver, proximal),
      max_correctors_(max_correctors),
      direction_(zero_iterate(form)),
      target_(form.bounds.count()),
      inexactness_(kInexactness),
      damping_(is_warm ? kWarmDamping : 0) {}

bool Mehrotra::start(Iterate& point) {
  if (guess_ && warm_start(context_, form_, Guess::optimum, *guess_)) {
    point = std::move(*guess_);
    return true;
  }
  return least_squares_start(context_, form_, solver_, point);
}

std::optional<StepLengths> Mehrotra::step(std::size_t iteration, const Residuals& residuals,
                                          Iterate& point) {
  const std::size_t inner_before = solver_.counts().inner_iterations;
  if (!system_.factor(point, residuals, iteration) || !predict()) return std::nullopt;
  const double target_mu = choose_centring(point, residuals.mu) * residuals.mu;
  const double damping = residuals.ray_error() < kRayBegins ? 0 : damping_ * target_mu;
  Aim aim{.products = {}, .inexactness = inexactness_, .damping = damping};
  if (system_.needs_refinement()) aim.refinement = Refinement::later;
  if (!correct(target_mu, aim)) return std::nullopt;
  RatioTest ratio_test = improve_centrality(point, target_mu, aim);
  if (aim.refinement == Refinement::later) {
    aim.refinement = Refinement::of_draft;
    if (!solve_for(target_, aim, direction_)) return std::nullopt;
    ratio_test = RatioTest(context_.comm(), point, direction_);
  }
  const StepLengths lengths = ratio_test.interior(form_);
  system_.review_proximal(direction_);
  take_step(direction_, lengths, point);
  adapt_inexactness(lengths, solver_.counts().inner_iterations - inner_before);
  return lengths;
}

bool Mehrotra::solve_for(ConstSpan products, Aim aim, Iterate& direction) {
  aim.products = products;
  return system_.solve(aim, direction);
}

/// The affine direction, which aims straight at s ∘ z = 0.
bool Mehrotra::predict() {
  set_zero(target_);
  set_zero(direction_.y);
  return system_.solve(
      {.products = target_, .inexactness = kPredictorLeeway * inexactness_, .is_trial = true},
      direction_);
}

/// σ: the less the affine direction would reduce μ, the more centring is needed.
double Mehrotra::choose_centring(const Iterate& point, double mu) const {
  if (mu == 0) return 0;
  const RatioTest affine(context_.comm(), point, direction_);
  const double ratio = std::min(1.0, affine.mu_after(form_, affine.full()) / mu);
  return ratio > 0 ? ratio * ratio * ratio : 0;  // Rounding can take a product below zero.
}

/// Aims at s ∘ z = σμ, allowing for the second-order term that the affine direction would leave.
bool Mehrotra::correct(double target_mu, const Aim& aim) {
  for_each_index(target_.size(), [&](std::size_t k) {
    target_[k] = target_mu - direction_.s[k] * direction_.z[k];
  });
  return solve_for(target_, aim, direction_);
}

/// Each corrector looks at the point that a somewhat longer step would reach, and moves the
/// products that stray too far from σμ back towards it. It is kept if the step does grow.
RatioTest Mehrotra::improve_centrality(const Iterate& point, double target_mu, const Aim& aim) {
  RatioTest ratio_test(context_.comm(), point, direction_);
  StepLengths present = ratio_test.full();
  const bool was_short =
      std::exchange(was_short_,
                    std::min(present.primal, present.dual) < kWhenShort.long_enough ? 1 : 0) > 0;
  for (std::size_t round = 0;; ++round) {
    const double length = std::min(present.primal, present.dual);
    const bool is_short = length < kWhenShort.long_enough && was_short;
    const CorrectorRules& rules = is_short ? kWhenShort : kWhenCheap;
    if (length > rules.long_enough ||
        round >= (is_short ? kMostCorrectorsWhenShort : max_correctors_))
      return ratio_test;
    if (trial_.x.empty()) trial_ = direction_;
    const StepLengths hoped = at_most_one({present.primal + kHopedGain, present.dual + kHopedGain});
    const double low = kLowProduct * target_mu;
    const double high = rules.high_product * target_mu;
    trial_target_.resize(target_.size());
    for_each_index(target_.size(), [&, hoped, low, high](std::size_t k) {
      const double product = (point.s[k] + hoped.primal * direction_.s[k]) *
                             (point.z[k] + hoped.dual * direction_.z[k]);
      trial_target_[k] = target_[k] + std::max(std::clamp(product, low, high) - product, -high);
    });
    copy_to(direction_.y, trial_.y);
    if (!solve_for(trial_target_, aim, trial_)) return ratio_test;
    const RatioTest of_trial(context_.comm(), point, trial_);
    const StepLengths next = of_trial.full();
    if (next.primal + next.dual < rules.least_gain * (present.primal + present.dual) ||
        of_trial.mu_after(form_, next) >
            kMostMuGrowth *
                std::max(ratio_test.mu_after(form_, {}), ratio_test.mu_after(form_, present)))
      return ratio_test;
    std::swap(direction_, trial_);
    target_.swap(trial_target_);
    ratio_test = of_trial;
    present = next;
  }
}

void Mehrotra::adapt_inexactness(StepLengths lengths, std::size_t inner_steps) {
  const double shorter = std::min(lengths.primal, lengths.dual);
  inexactness_ = kInexactness * std::clamp(shorter / kGoodStep, kMostTightening, 1.0);
  if (inner_steps >= kManyInnerSteps) inexactness_ *= kSpreadLeeway;
}

}  // namespace skipm
