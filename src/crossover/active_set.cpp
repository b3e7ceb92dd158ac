#include "crossover/active_set.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/storage.hpp"

namespace skipm {
namespace {

/// A slack below this share of its scale is none, whatever its multiplier.
constexpr double kNoSlack = 1e-13;

/// The multiplier is positive on a lower bound.
Side side_of(double lower, double value, double upper, double scale, double multiplier,
             double multiplier_scale) {
  if (lower >= upper) return multiplier >= 0 ? Side::lower : Side::upper;
  const bool is_low = value - lower <= upper - value;
  const double slack = (is_low ? value - lower : upper - value) / scale;
  const double force = (is_low ? multiplier : -multiplier) / multiplier_scale;
  if (slack > std::max(force, kNoSlack)) return Side::between;
  return is_low ? Side::lower : Side::upper;
}

}  // namespace

ActiveSet guess_active_set(const Criteria& criteria, const Solution& point, ConstSpan activity) {
  const auto& [comm, p, tolerance, scales] = criteria;
  ActiveSet active{std::vector<Side>(p.local_cols()), std::vector<Side>(p.rows())};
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

void make_complementary(const ProblemView& problem, const ActiveSet& active, Solution& point) {
  const auto allowed = [&](Side side, double multiplier) {
    const double force = problem.sense() * multiplier;
    return side == Side::between || (side == Side::lower ? force < 0 : force > 0) ? 0 : multiplier;
  };
  for (std::size_t j = 0; j < active.cols.size(); ++j) {
    const Side side = active.cols[j];
    if (side != Side::between)
      point.x[j] = bound_at(side, problem.col_lower[j], problem.col_upper[j]);
    if (!problem.is_fixed(j)) point.z[j] = allowed(side, point.z[j]);
  }
  for (std::size_t i = 0; i < active.rows.size(); ++i) {
    if (problem.row_lower[i] < problem.row_upper[i])
      point.y[i] = allowed(active.rows[i], point.y[i]);
  }
}

}  // namespace skipm
