#include "newton/normal/scheduled_solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "newton/normal/spectrum.hpp"

namespace skipm {
namespace {

constexpr std::size_t kBoundingSteps = 10;

/// Ritz values lie inside the spectrum. An eigenvalue above the upper bound is amplified; one below
/// the lower bound only converges more slowly.
constexpr double kUpperMargin = 1.2;
constexpr double kLowerMargin = 0.9;

/// A long run feels eigenvalues that the right-hand side hardly shows. So q grows by this share of
/// q (1 − q), for each doubling of the gain and up to the second.
constexpr double kWideningPerDoubling = 0.04;
constexpr double kMostWidening = 0.5;

/// After a miss, the bounds of the run before move out by this factor.
constexpr double kRetryMargin = 1.25;

/// Over a whole spectrum, a residual falls by this factor more than at the worst eigenvalue.
constexpr double kAverageGain = 1.2;

/// Below this, the angle is lost to rounding.
constexpr double kLeastSquaredSine = 1e-15;

}  // namespace

/// Without bounds at its setup, PETSc would estimate them for nothing.
ScheduledSolver::ScheduledSolver(Krylov method, NormalOperator& normal)
    : is_chebyshev_(method == Krylov::chebyshev),
      normal_(normal),
      ksp_(normal, is_chebyshev_ ? KSPCHEBYSHEV : KSPRICHARDSON, KSP_NORM_NONE,
           [](KSP ksp) { petsc::check(KSPChebyshevSetEigenvalues(ksp, 2, 1)); }) {}

InnerAnswer ScheduledSolver::solve(const InnerTask& task) {
  if (task.target == 0) return take_fixed_steps(task);
  Vector residual(task.halfway.begin(), task.halfway.end());
  const double gain = search_first_line(task, residual);
  if (!(gain > 1) || !has_bounds()) return {1};
  const std::size_t steps = steps_for(gain, task.max_steps);
  if (steps >= task.max_steps) return {1};
  InnerAnswer answer = run(residual, steps);
  ++answer.steps;
  return answer;
}

InnerAnswer ScheduledSolver::take_fixed_steps(const InnerTask& task) {
  SpectrumEstimate estimate;
  if (std::exchange(is_stale_, false) || !has_bounds()) {
    estimate = estimate_spectrum(normal_, kBoundingSteps);
    lower_ = kLowerMargin * estimate.smallest;
    upper_ = kUpperMargin * estimate.largest;
  }
  InnerAnswer answer = has_bounds() ? run(task.halfway, task.max_steps) : InnerAnswer{};
  answer.steps += estimate.products;
  return answer;
}

/// The step of least residual. Returns the factor by which that must still fall, and sets the
/// bounds.
double ScheduledSolver::search_first_line(const InnerTask& task, Span residual) {
  double gain = 0;
  normal_.set_follower([&](const NormalOperator::Product& product, ConstSpan image) {
    std::array sums{dot(residual, image), dot(image, image)};
    normal_.complete(sums);
    const double length = sums[0] / sums[1];
    if (!std::isfinite(length)) return true;
    task.follow(length, product);
    add_scaled(-length, image, residual);
    const double mean = sums[0] / (task.size * task.size);
    const double sine = std::sqrt(std::max(1 - mean * length, kLeastSquaredSine));
    gain = sine * task.size / task.target;
    bound_spectrum(mean, sine, gain, task.retry);
    return true;
  });
  Vector image(residual.size());
  normal_.apply(task.halfway, image);
  normal_.end_run();
  return gain;
}

void ScheduledSolver::bound_spectrum(double mean, double sine, double gain, bool is_retry) {
  const double doublings = std::logb(std::max(gain, 1.0));
  const double q =
      sine + sine * (1 - sine) * std::min(kWideningPerDoubling * doublings, kMostWidening);
  const double centre = mean * (1 - sine * sine);
  const double lower = centre / ((1 + q) * (1 + q));
  const double upper = centre / ((1 - q) * (1 - q));
  const bool goes_on = is_retry && has_bounds();
  lower_ = goes_on ? std::min(lower, lower_ / kRetryMargin) : lower;
  upper_ = goes_on ? std::max(upper, upper_ * kRetryMargin) : upper;
}

bool ScheduledSolver::has_bounds() const {
  return lower_ > 0 && lower_ < upper_ && std::isfinite(upper_);
}

/// With t = (upper + lower) / (upper − lower), k steps divide the residual by tᵏ, or by the
/// Chebyshev polynomial Tₖ(t). A library's logarithm might round differently on different nodes.
std::size_t ScheduledSolver::steps_for(double gain, std::size_t most) const {
  const double t = (upper_ + lower_) / (upper_ - lower_);
  double before = 1;
  double reached = t;
  std::size_t steps = 1;
  for (; kAverageGain * reached < gain && steps < most; ++steps) {
    before = std::exchange(reached, is_chebyshev_ ? 2 * t * reached - before : t * reached);
  }
  return steps;
}

/// The last step's product is the caller's, who measures the residual.
InnerAnswer ScheduledSolver::run(ConstSpan rhs, std::size_t steps) {
  // Richardson's plain step of 1 would diverge unless the sketch had about 12m rows.
  petsc::check(is_chebyshev_ ? KSPChebyshevSetEigenvalues(ksp_.get(), upper_, lower_)
                             : KSPRichardsonSetScale(ksp_.get(), 2 / (upper_ + lower_)));
  Vector t(rhs.size());
  const NormalOperator::Run done = ksp_.solve(rhs, 0, steps, t);
  return {std::min(done.products + 1, steps), rest_for(normal_, done, t)};
}

}  // namespace skipm
