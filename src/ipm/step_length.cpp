#include "ipm/step_length.hpp"

#include <algorithm>
#include <array>

namespace skipm {
namespace {

/// A step leaves the blocking pair with this share of μ, within these fractions of the way to the
/// boundary.
constexpr double kBlockingProduct = 0.1;
constexpr double kLeastFraction = 0.95;
constexpr double kMostFraction = 0.999999;

/// The entry of a positive vector v that a step along dv brings to zero first.
struct Blocking {
  double rate = 0;  ///< The reciprocal of that step, or 0 if nothing blocks.
  std::size_t index = 0;
};

Blocking find_blocking(ConstSpan v, ConstSpan dv) {
  Blocking blocking;
  for (std::size_t k = 0; k < v.size(); ++k) {
    if (-dv[k] > blocking.rate * v[k]) blocking = {.rate = -dv[k] / v[k], .index = k};
  }
  return blocking;
}

StepLengths longest_steps(const Communicator& comm, Blocking primal, Blocking dual) {
  std::array rates{primal.rate, dual.rate};
  comm.max_each(rates);
  return {.primal = 1 / rates[0], .dual = 1 / rates[1]};
}

}  // namespace

StepLengths steps_to_boundary(const Communicator& comm, const Iterate& point,
                              const Iterate& direction) {
  return longest_steps(comm, find_blocking(point.s, direction.s),
                       find_blocking(point.z, direction.z));
}

double mu_after(const Communicator& comm, const StandardForm& form, const Iterate& point,
                const Iterate& direction, StepLengths lengths) {
  double products = 0;
#pragma omp simd reduction(+ : products)
  for (std::size_t k = 0; k < point.s.size(); ++k) {
    products += (point.s[k] + lengths.primal * direction.s[k]) *
                (point.z[k] + lengths.dual * direction.z[k]);
  }
  return form.per_bound(comm.sum(products));
}

/// The rule of Mehrotra, "On the implementation of a primal-dual interior point method": stop
/// where the product of the blocking pair is a fixed fraction of the μ that full steps would give.
StepLengths interior_steps(const Communicator& comm, const StandardForm& form, const Iterate& point,
                           const Iterate& direction) {
  const Blocking primal = find_blocking(point.s, direction.s);
  const Blocking dual = find_blocking(point.z, direction.z);
  const StepLengths longest = longest_steps(comm, primal, dual);
  const StepLengths full = at_most_one(longest);
  const double product = kBlockingProduct * mu_after(comm, form, point, direction, full);

  // The blocking pair's product, were only its other member to move. Zero on the other ranks.
  std::array products{0.0, 0.0};
  if (const std::size_t k = primal.index; primal.rate > 0 && 1 / primal.rate == longest.primal) {
    products[0] = point.s[k] * (point.z[k] + full.dual * direction.z[k]);
  }
  if (const std::size_t k = dual.index; dual.rate > 0 && 1 / dual.rate == longest.dual) {
    products[1] = point.z[k] * (point.s[k] + full.primal * direction.s[k]);
  }
  comm.max_each(products);

  const auto shorten = [&](double step, double unmoved_product) {
    const double fraction = unmoved_product > 0 ? 1 - product / unmoved_product : 0;
    return std::min(1.0, step * std::clamp(fraction, kLeastFraction, kMostFraction));
  };
  return {shorten(longest.primal, products[0]), shorten(longest.dual, products[1])};
}

void take_step(const Iterate& direction, StepLengths lengths, Iterate& point) {
  add_scaled(lengths.primal, direction.x, point.x);
  add_scaled(lengths.primal, direction.s, point.s);
  add_scaled(lengths.dual, direction.y, point.y);
  add_scaled(lengths.dual, direction.z, point.z);
}

}  // namespace skipm
