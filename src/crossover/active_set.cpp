#include "crossover/active_set.hpp"

#include <algorithm>
#include <cmath>

namespace skipm {
namespace {

/// A slack below this share of its scale is none, whatever its multiplier.
constexpr double kNoSlack = 1e-13;

/// The multiplier is positive on a lower bound.
BasisStatus side_of(double lower, double value, double upper, double scale, double multiplier,
                    double multiplier_scale) {
  if (lower >= upper) return multiplier >= 0 ? BasisStatus::at_lower : BasisStatus::at_upper;
  const bool is_low = value - lower <= upper - value;
  const double slack = (is_low ? value - lower : upper - value) / scale;
  const double force = (is_low ? multiplier : -multiplier) / multiplier_scale;
  if (slack > std::max(force, kNoSlack)) return BasisStatus::basic;
  return is_low ? BasisStatus::at_lower : BasisStatus::at_upper;
}

}  // namespace

ActiveSet guess_active_set(const Criteria& criteria, const Solution& point, ConstSpan activity) {
  const auto& [comm, p, tolerance, scales] = criteria;
  ActiveSet active{std::vector<BasisStatus>(p.local_cols()), std::vector<BasisStatus>(p.rows())};
  for (std::size_t j = 0; j < active.cols.size(); ++j) {
    active.cols[j] = side_of(p.col_lower[j], point.x[j], p.col_upper[j], scales.variables[j],
                             p.sense() * point.z[j], scales.costs[j]);
  }
  for (std::size_t i = 0; i < active.rows.size(); ++i) {
    active.rows[i] = side_of(p.row_lower[i], activity[i], p.row_upper[i], scales.rows[i],
                             p.sense() * point.y[i], scales.multipliers[i]);
  }
  comm.broadcast(std::span(active.rows));
  return active;
}

double allowed_by(BasisStatus status, bool is_fixed, double sense, double multiplier) {
  if (status == BasisStatus::basic || status == BasisStatus::at_zero) return 0;
  const bool holds = (sense * multiplier > 0) == (status == BasisStatus::at_lower);
  return holds || is_fixed ? multiplier : 0;
}

void make_complementary(const ProblemView& problem, const ActiveSet& active, Solution& point) {
  const ProblemView& p = problem;
  for (std::size_t j = 0; j < active.cols.size(); ++j) {
    const BasisStatus side = active.cols[j];
    if (side != BasisStatus::basic) point.x[j] = bound_at(side, p.col_lower[j], p.col_upper[j]);
    point.z[j] = allowed_by(side, p.is_fixed(j), p.sense(), point.z[j]);
  }
  for (std::size_t i = 0; i < active.rows.size(); ++i)
    point.y[i] =
        allowed_by(active.rows[i], p.row_lower[i] == p.row_upper[i], p.sense(), point.y[i]);
}

}  // namespace skipm
