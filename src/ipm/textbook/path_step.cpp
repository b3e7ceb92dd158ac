#include "ipm/textbook/path_step.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace skipm {

double Quadratic::first_root() const {
  const double start = std::max(c0, 0.0);
  const double discriminant = c1 * c1 - 4 * c2 * start;
  if (discriminant < 0) return kInfinity;
  // Each root in the form that does not cancel.
  if (c1 < 0) return 2 * start / (std::sqrt(discriminant) - c1);
  return c2 < 0 ? (std::sqrt(discriminant) + c1) / (-2 * c2) : kInfinity;
}

double Quadratic::minimizer(double limit) const {
  if (c2 > 0) return std::clamp(-c1 / (2 * c2), 0.0, limit);
  return c1 + limit * c2 <= 0 ? limit : 0;
}

double longest_step_while(FunctionRef<bool(double)> holds, double limit) {
  constexpr int kProbes = 400;  // On each side of the middle.
  constexpr double kProbeSpacing = 0.05;
  constexpr int kBisections = 40;
  double good = 0;
  for (int k = -kProbes; k <= kProbes + 1; ++k) {
    double bad = k > kProbes ? limit : limit / (1 + std::exp(-kProbeSpacing * k));
    if (holds(bad)) {
      good = bad;
      continue;
    }
    for (int round = 0; round < kBisections; ++round) {
      const double middle = (good + bad) / 2;
      (holds(middle) ? good : bad) = middle;
    }
    break;
  }
  return good;
}

Line::Line(const Communicator& comm, const StandardForm& form, const Iterate& point,
           const Iterate& direction)
    : comm_(comm), point_(point), direction_(direction) {
  std::array sums{dot(point.s, point.z), dot(point.s, direction.z) + dot(direction.s, point.z),
                  dot(direction.s, direction.z)};
  comm.sum_each(sums);
  for (double& sum : sums) sum = form.per_bound(sum);
  mu_ = {sums[0], sums[1], sums[2]};
}

Quadratic Line::product(std::size_t k) const {
  const double s = point_.s[k];
  const double z = point_.z[k];
  return {s * z, s * direction_.z[k] + direction_.s[k] * z, direction_.s[k] * direction_.z[k]};
}

double Line::longest_above(double fraction) const {
  double longest = kInfinity;
  for (std::size_t k = 0; k < point_.s.size(); ++k) {
    longest = std::min(longest, product(k).less(fraction, mu_).first_root());
  }
  return comm_.min(longest);
}

/// The deviation s ∘ z − μ is (1 − α) u + α v + α² w. Written so, its norm does not cancel as α
/// nears 1 in a predictor, for which v is almost 0.
double Line::longest_within(double theta) const {
  constexpr double kLongest = 1 - 1e-6;  // The point must stay inside, even if it could be optimal.
  std::array<double, 6> sums{};
  auto& [uu, vv, ww, uv, uw, vw] = sums;
  for (std::size_t k = 0; k < point_.s.size(); ++k) {
    const Quadratic deviation = product(k).less(1, mu_);
    const double u = deviation.c0;
    const double v = deviation.c0 + deviation.c1;
    const double w = deviation.c2;
    uu += u * u;
    vv += v * v;
    ww += w * w;
    uv += u * v;
    uw += u * w;
    vw += v * w;
  }
  comm_.sum_each(sums);
  const auto inside = [&](double alpha) {
    const std::array t{1 - alpha, alpha, alpha * alpha};
    const double squared =
        t[0] * t[0] * sums[0] + t[1] * t[1] * sums[1] + t[2] * t[2] * sums[2] +
        2 * (t[0] * t[1] * sums[3] + t[0] * t[2] * sums[4] + t[1] * t[2] * sums[5]);
    return std::sqrt(std::max(squared, 0.0)) <= theta * mu_(alpha);
  };
  return comm_.agree(longest_step_while(inside, kLongest));
}

double distance_from_path(const Communicator& comm, const Iterate& point, double mu) {
  double squares = 0;
  for (std::size_t k = 0; k < point.s.size(); ++k) {
    const double deviation = point.s[k] * point.z[k] / mu - 1;
    squares += deviation * deviation;
  }
  return std::sqrt(comm.sum(squares));
}

}  // namespace skipm
