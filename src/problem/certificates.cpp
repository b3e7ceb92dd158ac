#include "problem/certificates.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "problem/objective.hpp"
#include "problem/products.hpp"

namespace skipm {
namespace {

class RayTally {
 public:
  /// The term weight · datum of the gain. `weight_terms` is the size of the sum that gave `weight`.
  void add_gain(double weight, double weight_terms, double datum, double datum_scale) {
    if (datum == 0) return;
    sums_[kGain] += weight * datum;
    sums_[kTerms] += weight_terms * std::abs(datum);
    sums_[kData] += std::abs(weight) * std::max(std::abs(datum), datum_scale);
  }

  /// An equation that the ray combines with this weight, and that a point may miss a little.
  void add_equation(double weight, double scale) { sums_[kScales] += std::abs(weight) * scale; }

  /// `terms` is the size of the sum that gave the violation, and `price` what a unit of it is
  /// worth.
  void add_violation(double violation, double terms, double price) {
    if (violation == 0) return;
    sums_[kLoss] += magnitude(violation) * price;
    maxima_ = {std::max(maxima_[0], magnitude(violation / terms)),
               std::max(maxima_[1], magnitude(violation))};
  }

  /// The doubt mirrors the tolerance of a point. Collective.
  MeasuredRay over_ranks(const Criteria& criteria) {
    criteria.comm.sum_each(sums_);
    criteria.comm.max_each(maxima_);
    const auto [gain, terms, data, all_scales, loss] = sums_;
    if (!(gain > 0 && std::isfinite(terms))) return {};
    const double scales = std::min(all_scales, kMostCancellation * data);
    const double doubt =
        criteria.tolerance * (scales + std::min(2 * terms, kMostCancellation * scales)) +
        kSumRounding * terms;
    return {.quality = {.margin = gain / doubt,
                        .error = loss / gain,
                        .backward_error = maxima_[0],
                        .absolute_error = maxima_[1] / gain},
            .gain = gain,
            .z = {}};
  }

 private:
  enum Sum : std::size_t { kGain, kTerms, kData, kScales, kLoss, kSums };

  std::array<double, kSums> sums_{};
  std::array<double, 2> maxima_{};
};

MeasuredRay measure_farkas_ray(const Criteria& criteria, ConstSpan y) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  const Products products(comm, problem.matrix, Vector(problem.local_cols()), y);
  RayTally tally;
  Vector z(problem.local_cols());
  for (std::size_t j = 0; j < z.size(); ++j) {
    const double wanted = -products.price[j];
    const double terms = products.price_terms[j];
    const double bound = bound_for(wanted, problem.col_lower[j], problem.col_upper[j], 1);
    // What would be excused on a free variable must not be multiplied by a loose bound.
    const bool stray = std::abs(wanted) <= RayQuality::kMostBackwardError * terms &&
                       std::abs(bound - scales.origin[j]) > kMostCancellation * scales.variables[j];
    if (std::isinf(bound) || stray) {
      tally.add_violation(wanted, terms, std::abs(scales.origin[j]) + scales.variables[j]);
    } else {
      tally.add_gain(z[j] = wanted, terms, bound, scales.variables[j]);
    }
  }
  for (std::size_t i = 0; comm.is_root() && i < y.size(); ++i) {
    const double bound = bound_for(y[i], problem.row_lower[i], problem.row_upper[i], 1);
    if (std::isinf(bound)) {
      tally.add_violation(y[i], std::abs(y[i]), scales.rows[i]);
      continue;
    }
    tally.add_gain(y[i], std::abs(y[i]), bound, scales.violations[i]);
    tally.add_equation(y[i], scales.violations[i]);
  }
  MeasuredRay measured = tally.over_ranks(criteria);
  measured.z = std::move(z);
  return measured;
}

MeasuredRay measure_improving_ray(const Criteria& criteria, ConstSpan direction) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  const Products products(comm, problem.matrix, direction, Vector(problem.rows()));
  const Curvature curvature(comm, problem.hessian, direction);
  // A product with a fixed variable is a linear term.
  const Vector cost = costs_beside_fixed(comm, problem, problem.col_lower, problem.col_upper).cost;
  RayTally tally;
  for (std::size_t j = 0; j < direction.size(); ++j) {
    const double d = direction[j];
    tally.add_gain(d, std::abs(d), -problem.sense() * cost[j], scales.costs[j]);
    tally.add_equation(d, scales.costs[j]);
    tally.add_violation(d - unblocked(d, problem.col_lower[j], problem.col_upper[j]), std::abs(d),
                        scales.costs[j]);
    if (problem.is_fixed(j)) continue;
    tally.add_violation(curvature.product[j], curvature.terms[j], scales.variables[j]);
  }
  for (std::size_t i = 0; comm.is_root() && i < problem.rows(); ++i) {
    const double rate = products.activity[i];
    tally.add_violation(rate - unblocked(rate, problem.row_lower[i], problem.row_upper[i]),
                        products.activity_terms[i], scales.multipliers[i]);
  }
  return tally.over_ranks(criteria);
}

/// A number halfway between the bounds is off each by half their distance.
bool any_crossed(ConstSpan lower, ConstSpan upper, ConstSpan scales, double tolerance) {
  for (std::size_t k = 0; k < lower.size(); ++k) {
    if (lower[k] == kInfinity || upper[k] == -kInfinity) return true;
    if (lower[k] <= upper[k]) continue;
    const double size = std::min(std::abs(lower[k]), std::abs(upper[k]));
    const double allowed = tolerance * (scales[k] + std::min(size, kMostCancellation * scales[k]));
    if ((lower[k] - upper[k]) / 2 > allowed + kSumRounding * size) return true;
  }
  return false;
}

}  // namespace

MeasuredRay measure(const Criteria& criteria, const Ray& ray) {
  return ray.kind == Ray::Kind::farkas ? measure_farkas_ray(criteria, ray.values)
                                       : measure_improving_ray(criteria, ray.values);
}

RayQuality try_ray(const Criteria& criteria, Ray ray, Solution& solution) {
  MeasuredRay measured = measure(criteria, ray);
  if (!measured.quality.proves()) return measured.quality;
  // Scaling rounds, and it is the scaled ray that must be the proof.
  divide(ray.values, measured.gain);
  measured = measure(criteria, ray);
  if (!measured.quality.proves()) return measured.quality;
  if (ray.kind == Ray::Kind::improving) {
    solution.ray = std::move(ray.values);
  } else {
    solution.y = std::move(ray.values);
    solution.z = std::move(measured.z);
  }
  return measured.quality;
}

bool has_crossed_bounds(const Criteria& criteria) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  return comm.any(any_crossed(problem.row_lower, problem.row_upper, scales.violations, tolerance) ||
                  any_crossed(problem.col_lower, problem.col_upper, scales.variables, tolerance));
}

}  // namespace skipm
