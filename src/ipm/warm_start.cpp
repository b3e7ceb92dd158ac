#include "ipm/warm_start.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "ipm/point_algebra.hpp"
#include "linalg/matrix/exponent_histogram.hpp"
#include "skipm/problem.hpp"

namespace skipm {
namespace {

/// Every product ends between μ and this many times μ.
constexpr double kWarmSpread = 10;

/// What a reduced cost of the wrong sign, and a primal residual, add to the gap beside their worth.
constexpr double kCaution = 1.25;
constexpr double kResidualWeight = 0.3;

/// A multiplier starts with about this share of the way that the most violated one has to go.
constexpr double kHeadStart = 0.15;

/// An exact optimum has no gap at all, but the start must lie inside the bounds.
constexpr double kLeastMu = 1e-16;

/// What a guess says about the sizes of things.
struct Appraisal {
  Vector reduced_costs;
  Vector nearest;      ///< Each variable's least slack.
  Vector ranges;       ///< The sum of its two slacks, or infinity.
  double s_per_z = 0;  ///< A pair with a larger ratio looks basic.
  double gap = 0;      ///< sᵀz, with a price on what is violated.
  double worst = 0;    ///< This rank's largest reduced cost of the wrong sign.
};

/// The geometric mean of the middle part.
double typical_size(const ExponentHistogram& sizes) {
  return sizes.mean_between(sizes.at_rank(sizes.count() / 3), sizes.at_rank(3 * sizes.count() / 4));
}

/// For the size of the slacks which are not near 0: a geometric mean in which each counts by its
/// size.
Vector weighted_logarithms(ConstSpan slacks) {
  std::array sums{0.0, 0.0};
  for (const double s : slacks) {
    if (s > 0 && s < kInfinity) sums = {sums[0] + s * std::log(s), sums[1] + s};
  }
  return {sums[0], sums[1]};
}

/// At a degenerate optimum all slacks, or all reduced costs, may be 0 but for the tolerance. Their
/// size then says nothing, and that of the scaled data stands in.
double believable(double size) {
  constexpr double kNoise = 1e-4;
  constexpr double kSpread = 1e2;
  return size >= kNoise ? std::clamp(size, 1 / kSpread, kSpread) : 1;
}

/// The median, which is infinite unless most variables have two bounds.
double typical_range(const ExponentHistogram& finite, double variables) {
  return finite.count() > variables / 2 ? finite.at_rank(variables / 2) : kInfinity;
}

/// Sets s and z to the non-negative parts of what x and y imply.
Appraisal appraise(const Communicator& comm, const StandardForm& form, Guess guess,
                   Iterate& point) {
  Appraisal a{.reduced_costs = reduced_costs_of(form, point),
              .nearest = Vector(form.c.size(), kInfinity),
              .ranges = count_bounds(form)};
  for (double& range : a.ranges) range = range == 2 ? 0 : kInfinity;
  set_slacks(form, point);
  std::array sums{0.0, 0.0};
  double& gap = sums[0];
  double& infeasibility = sums[1];
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    a.ranges[j] -= form.bounds.g()[k];
    infeasibility += std::max(-point.s[k], 0.0);
    point.s[k] = std::max(point.s[k], 0.0);
    point.z[k] = std::max(sign * a.reduced_costs[j], 0.0);
    a.nearest[j] = std::min(a.nearest[j], point.s[k]);
  });
  const Later slacks = comm.sum_later(weighted_logarithms(a.nearest));
  const Later variables = comm.sum_later({static_cast<double>(a.ranges.size())});
  const Later ranges = ExponentHistogram::send(comm, a.ranges);
  const Later costs = ExponentHistogram::send(comm, a.reduced_costs);
  Vector residual = primal_residual_of(comm, form, point.x);
  if (!comm.is_root()) set_zero(form.rows.shared(residual));
  for (const double entry : residual) infeasibility += std::abs(entry);

  double typical_s = std::exp(slacks[0] / slacks[1]);
  double typical_z = typical_size(ExponentHistogram(costs));
  if (guess == Guess::optimum) {
    typical_s = believable(typical_s);
    typical_z = believable(typical_z);
  }
  typical_s = std::min(typical_s, typical_range(ExponentHistogram(ranges), variables[0]) / 2);

  // Each variable counts at its nearer bound.
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    if (point.s[k] > a.nearest[j]) return;
    const double violation = point.z[k] - sign * a.reduced_costs[j];
    a.worst = std::max(a.worst, violation);
    gap += point.s[k] * point.z[k] + kCaution * violation * std::min(typical_s, a.ranges[j]);
  });
  comm.sum_each(sums);
  a.s_per_z = typical_s / typical_z;
  a.gap = gap + kResidualWeight * infeasibility * typical_z;
  return a;
}

/// Brings a product into its range by moving the smaller member of its pair.
void balance(double mu, double least_larger, double& larger, double& smaller) {
  larger = std::max(larger, least_larger);
  smaller = std::clamp(smaller, mu / larger, kWarmSpread * mu / larger);
}

bool balance_all(const StandardForm& form, const Appraisal& a, double mu, Iterate& point) {
  if (!std::isnormal(mu) || !std::isnormal(a.s_per_z)) return false;
  form.bounds.for_each([&](std::size_t k, std::size_t j, double /*sign*/) {
    // A narrow range leaves no room for a typical slack.
    const double middle = std::min(std::sqrt(mu * a.s_per_z), a.ranges[j] / 2);
    if (point.s[k] > a.nearest[j]) {
      point.z[k] = mu / point.s[k];
    } else if (point.s[k] * mu > middle * middle * point.z[k]) {
      balance(mu, middle, point.s[k], point.z[k]);
    } else {
      balance(mu, mu / middle, point.z[k], point.s[k]);
    }
  });
  return true;
}

}  // namespace

bool warm_start(Context& context, const StandardForm& form, Guess guess, Iterate& point) {
  const Appraisal a = appraise(context.comm(), form, guess, point);
  const double least_z = guess == Guess::optimum ? kHeadStart * context.comm().max(a.worst) : 0;
  const double least_mu = guess == Guess::optimum ? kLeastMu : 0;
  const double mu = std::max({form.per_bound(a.gap), least_z * least_z * a.s_per_z, least_mu});
  return balance_all(form, a, mu, point);
}

/// For the range u and the reduced cost r, μ/s − μ/(u − s) = r is a quadratic equation.
bool start_on_path(Context& context, const StandardForm& form, double gap, Iterate& point) {
  const Appraisal a = appraise(context.comm(), form, Guess::iterate, point);
  const double mu = form.per_bound(gap);
  if (!balance_all(form, a, mu, point)) return false;
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    if (std::isinf(a.ranges[j])) return;
    const double half = sign * a.reduced_costs[j] * a.ranges[j] / 2;
    const double root = std::hypot(mu, half);
    point.z[k] = (mu + (half > 0 ? root + half : mu * mu / (root - half))) / a.ranges[j];
    point.s[k] = mu / point.z[k];
    if (half >= 0) point.x[j] = sign * (form.bounds.g()[k] + point.s[k]);
  });
  return true;
}

}  // namespace skipm
