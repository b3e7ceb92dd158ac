#include "problem/certificates.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "problem/objective.hpp"
#include "problem/products.hpp"

namespace skipm {
namespace {

class RayTally {
 public:
  void add_gain(double term, double size) {
    sums_[0] += term;
    sums_[1] += size;
  }

  /// `terms` is the size of the sum that gave the violation.
  void add_violation(double violation, double terms) {
    if (violation == 0) return;
    maxima_[0] = std::max(maxima_[0], magnitude(violation));
    maxima_[1] = std::max(maxima_[1], magnitude(violation / terms));
  }

  /// Collective.
  ImprovingRay over_ranks(const Communicator& comm) {
    comm.sum_each(sums_);
    comm.max_each(maxima_);
    const auto [gain, size] = sums_;
    if (!(gain > 0 && std::isfinite(size))) return {};
    return {.quality = {.margin = gain / size,
                        .error = maxima_[0] / gain,
                        .backward_error = maxima_[1]},
            .gain = gain};
  }

 private:
  std::array<double, 2> sums_{};
  std::array<double, 2> maxima_{};
};

bool any_crossed(ConstSpan lower, ConstSpan upper) {
  for (std::size_t k = 0; k < lower.size(); ++k) {
    if (lower[k] > upper[k] || lower[k] == kInfinity || upper[k] == -kInfinity) return true;
  }
  return false;
}

}  // namespace

FarkasRay measure_farkas_ray(const Communicator& comm, const ProblemView& problem, ConstSpan y) {
  const Products products(comm, problem.matrix, Vector(problem.local_cols()), y);
  RayTally tally;
  const auto add_multiplier = [&](double multiplier, double lower, double upper, double terms) {
    const double allowed = with_allowed_sign(multiplier, lower, upper, 1);
    tally.add_violation(multiplier - allowed, terms);
    if (allowed == 0) return 0.0;
    const double bound = bound_for(allowed, lower, upper, 1);
    tally.add_gain(allowed * bound, terms * std::abs(bound));
    return allowed;
  };
  Vector z(problem.local_cols());
  for (std::size_t j = 0; j < z.size(); ++j) {
    z[j] = add_multiplier(-products.price[j], problem.col_lower[j], problem.col_upper[j],
                          products.price_terms[j]);
  }
  for (std::size_t i = 0; comm.is_root() && i < y.size(); ++i) {
    add_multiplier(y[i], problem.row_lower[i], problem.row_upper[i], std::abs(y[i]));
  }
  const auto [quality, gain] = tally.over_ranks(comm);
  return {.quality = quality, .gain = gain, .z = std::move(z)};
}

RayQuality try_farkas_ray(const Communicator& comm, const ProblemView& problem, Vector y,
                          Solution& solution) {
  FarkasRay ray = measure_farkas_ray(comm, problem, y);
  if (!ray.quality.proves(kProofTolerance)) return ray.quality;
  // Scaling rounds, and it is the scaled ray that must be the proof.
  divide(y, ray.gain);
  ray = measure_farkas_ray(comm, problem, y);
  if (ray.quality.proves(kProofTolerance)) {
    solution.y = std::move(y);
    solution.z = std::move(ray.z);
  }
  return ray.quality;
}

ImprovingRay measure_improving_ray(const Communicator& comm, const ProblemView& problem,
                                   ConstSpan direction) {
  const Products products(comm, problem.matrix, direction, Vector(problem.rows()));
  const Curvature curvature(comm, problem.hessian, direction);
  // A product with a fixed variable is a linear term.
  const Vector cost = costs_beside_fixed(comm, problem, problem.col_lower, problem.col_upper).cost;
  RayTally tally;
  for (std::size_t j = 0; j < direction.size(); ++j) {
    const double d = direction[j];
    tally.add_gain(-problem.sense() * cost[j] * d, std::abs(cost[j] * d));
    tally.add_violation(d - unblocked(d, problem.col_lower[j], problem.col_upper[j]), std::abs(d));
    if (problem.is_fixed(j)) continue;
    tally.add_violation(curvature.product[j], curvature.terms[j]);
  }
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    const double rate = products.activity[i];
    tally.add_violation(rate - unblocked(rate, problem.row_lower[i], problem.row_upper[i]),
                        products.activity_terms[i]);
  }
  return tally.over_ranks(comm);
}

bool has_crossed_bounds(const Communicator& comm, const ProblemView& problem) {
  return comm.any(any_crossed(problem.row_lower, problem.row_upper) ||
                  any_crossed(problem.col_lower, problem.col_upper));
}

}  // namespace skipm
