#include "ipm/step_length.hpp"

#include <algorithm>

namespace skipm {
namespace {

/// A step leaves the blocking pair with this share of μ, within these fractions of the way to the
/// boundary.
constexpr double kBlockingProduct = 0.1;
constexpr double kLeastFraction = 0.95;
constexpr double kMostFraction = 0.999999;

}  // namespace

RatioTest::RatioTest(const Communicator& comm, const Iterate& point, const Iterate& direction)
    : all_(merged_parts(
          point.s.size(), 4,
          [&](std::size_t first, std::size_t end) { return survey(point, direction, first, end); },
          [](Survey& total, const Survey& later) {
            merge({&later, 1}, {&total, 1});
          })) {
  comm.merge<Survey, merge>({&all_, 1});
}

RatioTest::Survey RatioTest::survey(const Iterate& point, const Iterate& direction,
                                    std::size_t first, std::size_t end) {
  Survey found;
  for (std::size_t k = first; k < end; ++k) {
    const double s = point.s[k];
    const double z = point.z[k];
    const double ds = direction.s[k];
    const double dz = direction.z[k];
    if (-ds > found.primal.rate * s) found.primal = {-ds / s, s, z, dz};
    if (-dz > found.dual.rate * z) found.dual = {-dz / z, z, s, ds};
    found.sums = {found.sums[0] + s * z, found.sums[1] + ds * z, found.sums[2] + s * dz,
                  found.sums[3] + ds * dz};
  }
  return found;
}

void RatioTest::merge(std::span<const Survey> other, std::span<Survey> own) {
  own[0].primal = std::max(own[0].primal, other[0].primal);
  own[0].dual = std::max(own[0].dual, other[0].dual);
  add_scaled(1, other[0].sums, own[0].sums);
}

double RatioTest::mu_after(const StandardForm& form, StepLengths lengths) const {
  const auto [products, primal, dual, both] = all_.sums;
  return form.per_bound(products + lengths.primal * primal +
                        lengths.dual * (dual + lengths.primal * both));
}

/// The rule of Mehrotra, "On the implementation of a primal-dual interior point method": stop
/// where the product of the blocking pair is a fixed fraction of the μ that full steps would give.
StepLengths RatioTest::interior(const StandardForm& form) const {
  const StepLengths whole = full();
  const double product = kBlockingProduct * mu_after(form, whole);
  const auto shorten = [&](const Blocking& pair, double partner_step) {
    const double unmoved = pair.value * (pair.partner + partner_step * pair.partner_change);
    const double fraction = unmoved > 0 ? 1 - product / unmoved : 0;
    return std::min(1.0, 1 / pair.rate * std::clamp(fraction, kLeastFraction, kMostFraction));
  };
  return {shorten(all_.primal, whole.dual), shorten(all_.dual, whole.primal)};
}

void take_step(const Iterate& direction, StepLengths lengths, Iterate& point) {
  add_scaled(lengths.primal, direction.x, point.x);
  add_scaled(lengths.primal, direction.s, point.s);
  add_scaled(lengths.dual, direction.y, point.y);
  add_scaled(lengths.dual, direction.z, point.z);
}

}  // namespace skipm
