#include "transform/repair/perturbed.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/matrix/matrix.hpp"
#include "problem/objective.hpp"
#include "problem/products.hpp"

namespace skipm {
namespace {

class Perturbed final : public Rewriting {
 public:
  using Rewriting::Rewriting;

  [[nodiscard]] Solution postsolve(Solution point) const override {
    for (std::size_t j = 0; j < point.x.size(); ++j) {
      if (given_.col_lower[j] > given_.col_upper[j]) continue;
      point.x[j] = std::clamp(point.x[j], given_.col_lower[j], given_.col_upper[j]);
    }
    return point;
  }

  Problem& data() { return data_; }
};

bool is_rounded_zero(double bound, double scale) {
  return bound != 0 && std::abs(bound) <= kDataRounding * scale;
}

bool any_unclean(ConstSpan lower, ConstSpan upper, ConstSpan scales, bool clears_rounding) {
  for (std::size_t k = 0; k < lower.size(); ++k) {
    if (lower[k] > upper[k]) return true;
    if (clears_rounding &&
        (is_rounded_zero(lower[k], scales[k]) || is_rounded_zero(upper[k], scales[k])))
      return true;
  }
  return false;
}

void clean(Span lower, Span upper, ConstSpan scales, bool clears_rounding) {
  for (std::size_t k = 0; k < lower.size(); ++k) {
    if (clears_rounding && is_rounded_zero(lower[k], scales[k])) lower[k] = 0;
    if (clears_rounding && is_rounded_zero(upper[k], scales[k])) upper[k] = 0;
    if (lower[k] > upper[k]) lower[k] = upper[k] = lower[k] / 2 + upper[k] / 2;
  }
}

/// The rows or the columns of a problem, at its origin and at a nearly optimal point.
struct Values {
  ConstSpan at_origin;
  ConstSpan at_point;
  ConstSpan multipliers;
};

/// A bound is loose if it lies far beyond the origin, and if the point is far from it too or would
/// gain less than `negligible` by going that far again. Returns whether there were any.
bool drop_loose(Span lower, Span upper, const Values& values, double negligible) {
  constexpr double kFar = 1e4;
  constexpr double kLeastSlackShare = 1e-3;
  bool any = false;
  for (std::size_t k = 0; k < lower.size(); ++k) {
    for (const double side : {-1.0, 1.0}) {
      double& bound = side < 0 ? lower[k] : upper[k];
      const double reach = side * (bound - values.at_origin[k]);
      if (std::isinf(reach) || reach < kFar || lower[k] == upper[k]) continue;
      if (side * (bound - values.at_point[k]) < kLeastSlackShare * reach &&
          std::abs(values.multipliers[k]) * reach > negligible)
        continue;
      bound = side * kInfinity;
      any = true;
    }
  }
  return any;
}

std::unique_ptr<Perturbed> cleaned(const Criteria& criteria, bool clears_rounding) {
  auto result = std::make_unique<Perturbed>(criteria.problem);
  clean(result->data().row_lower, result->data().row_upper, criteria.scales.rows, clears_rounding);
  clean(result->data().col_lower, result->data().col_upper, criteria.scales.variables,
        clears_rounding);
  return result;
}

}  // namespace

std::unique_ptr<Transform> clean_bounds(const Criteria& criteria, bool clears_rounding) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  if (!comm.any(
          any_unclean(problem.row_lower, problem.row_upper, scales.rows, clears_rounding) ||
          any_unclean(problem.col_lower, problem.col_upper, scales.variables, clears_rounding))) {
    return nullptr;
  }
  return cleaned(criteria, clears_rounding);
}

std::unique_ptr<Transform> widen_rows(const Criteria& criteria, double share) {
  const ProblemView& problem = criteria.problem;
  auto widened = cleaned(criteria, false);
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    const double scale = criteria.scales.violations[i];
    // At its bound b, a row has terms of at least 2 |b|.
    const auto leeway = [&](double bound) {
      return share * criteria.tolerance *
             (scale + std::min(2 * std::abs(bound), kMostCancellation * scale));
    };
    widened->data().row_lower[i] -= leeway(problem.row_lower[i]);
    widened->data().row_upper[i] += leeway(problem.row_upper[i]);
  }
  return widened;
}

std::unique_ptr<Transform> drop_loose_bounds(const Criteria& criteria, const Solution& point,
                                             const Quality& quality) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  constexpr double kNegligibleShare = 1e-2;
  const double negligible = kNegligibleShare * (1 + std::abs(quality.objective));
  auto relaxed = cleaned(criteria, true);
  Problem& data = relaxed->data();
  Vector origin(problem.local_cols());  // That of the scales may rest on loose bounds.
  for (std::size_t j = 0; j < origin.size(); ++j)
    origin[j] = std::clamp(0.0, data.col_lower[j], data.col_upper[j]);
  const bool any_col =
      drop_loose(data.col_lower, data.col_upper, {origin, point.x, point.z}, negligible);
  const bool any_row = drop_loose(data.row_lower, data.row_upper,
                                  {activity_of(comm, problem.matrix, origin),
                                   activity_of(comm, problem.matrix, point.x), point.y},
                                  negligible);
  return comm.any(any_col || any_row) ? std::move(relaxed) : nullptr;
}

std::unique_ptr<Transform> absorb_residuals(const Criteria& criteria, const Solution& point,
                                            const Quality& quality) {
  const ProblemView& problem = criteria.problem;
  auto moved = cleaned(criteria, false);
  const Products products(criteria.comm, problem.matrix, point.x, point.y);
  if (quality.dual_residual > quality.primal_residual) {
    const Vector gradient = gradient_at(criteria.comm, problem, point.x);
    for (std::size_t j = 0; j < gradient.size(); ++j) {
      moved->data().cost[j] -= gradient[j] - products.price[j] - point.z[j];
    }
    return moved;
  }
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    double& lower = moved->data().row_lower[i];
    double& upper = moved->data().row_upper[i];
    const double activity = products.activity[i];
    const bool equation = lower == upper;
    lower = equation ? activity : std::min(lower, activity);
    upper = equation ? activity : std::max(upper, activity);
  }
  return moved;
}

}  // namespace skipm
