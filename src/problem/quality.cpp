#include "problem/quality.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "problem/products.hpp"

namespace skipm {
namespace {

/// Rounding is excused only for terms of up to this many times their scale, unless the data are
/// that far apart themselves. Otherwise a point far out towards infinity could hide a real error.
constexpr double kFarOut = 1e10;

/// The solver aims at relative accuracy down to this share of the objective's scale.
constexpr double kZeroObjective = 1e-4;

/// A reduced cost below this share of its terms gives a variable no reason to go far.
constexpr double kIndifference = 1e-12;

double beyond(double error, double allowance) {
  return std::max(0.0, magnitude(error) - allowance);
}

/// How many times its scale a sum's terms may be. One small bound makes many scales small, so the
/// limit grows with the largest ratio of a bound to its scale, or of a row's scale to its terms'.
double far_out_limit(const Criteria& criteria, ConstSpan terms) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  if (std::ranges::equal(terms, scales.rows, [](double t, double s) { return t <= kFarOut * s; })) {
    return kFarOut;
  }
  Vector largest_terms(problem.rows());
  Vector unused(problem.local_cols());
  make_slice(problem.matrix)
      ->largest_entries(Vector(problem.rows(), 1), scales.variables, largest_terms, unused);
  comm.max_each(largest_terms);
  double limit = kFarOut;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    if (largest_terms[i] > 0) limit = std::max(limit, kFarOut * scales.rows[i] / largest_terms[i]);
  }
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    for (const double bound : {problem.col_lower[j], problem.col_upper[j]}) {
      if (std::isinf(bound)) continue;
      limit = std::max(limit, kMostCancellation * std::abs(bound) / scales.variables[j]);
    }
  }
  return comm.max(limit);
}

/// A row or a variable, with its bounds.
struct Constraint {
  double lower;
  double value;
  double upper;
  double terms;  ///< The size of the sum that gave `value`.
  double scale;
  double multiplier;
  double multiplier_scale;
};

/// Collects the errors of rows and columns, one at a time.
class Tally {
 public:
  Tally(const Criteria& criteria, double far_out, double largest_cost)
      : sense_(criteria.problem.sense()),
        tolerance_(criteria.tolerance),
        far_out_(far_out),
        largest_bound_(criteria.problem.largest_row_bound()),
        largest_cost_(largest_cost) {}

  void add_row(const Constraint& row) {
    add_bounds(row);
    const double bound = bound_for(row.multiplier, row.lower, row.upper, sense_);
    if (row.multiplier == 0 || std::isinf(bound)) return;
    const double slack = std::max(row.lower, std::min(row.value, row.upper)) - bound;
    // Within the tolerance it counts as a violation does, in the difference of the objectives.
    if (std::abs(slack) <= tolerance_ * row.scale) return;
    sums_[kForgone] += std::abs(row.multiplier) * beyond(slack, rounding_of(row));
  }

  /// `reduced_cost` is computed from y, and the column's multiplier should equal it.
  void add_column(const Constraint& column, double reduced_cost, double cost_terms, double square) {
    add_bounds(column);
    const double scale = column.multiplier_scale;
    const double rounding = kSumRounding * std::min(cost_terms, kFarOut * scale);
    add_dual_error(beyond(reduced_cost - column.multiplier, rounding), scale, cost_terms);

    // The variable may move as far as it has come already, and on by its scale.
    const double x = column.value;
    const double room = column.lower < column.upper
                            ? x - bound_for(reduced_cost, column.lower, column.upper, sense_)
                            : 0;
    const double come =
        std::min({std::abs(x), std::abs(x - column.lower), std::abs(x - column.upper)});
    const double urge = beyond(reduced_cost, rounding);
    double further = urge > kIndifference * cost_terms ? column.scale : 0;
    if (square > 0) further = std::min(further, urge / square);
    sums_[kForgone] += urge * std::min(beyond(room, kSumRounding * std::abs(x)), come + further);
  }

  void add_objective(double linear, double quadratic, double terms, double beyond_origin) {
    sums_[kMoved] += beyond_origin;
    sums_[kPrimal] += linear + quadratic;
    sums_[kDual] -= quadratic;
    sums_[kTerms] += terms;
  }

  void add(const Tally& other) {
    add_scaled(1, other.sums_, sums_);
    for (std::size_t k = 0; k < kMaxima; ++k) raise_to(maxima_.at(k), other.maxima_.at(k));
  }

  /// Collective.
  Measures over_ranks(const Criteria& criteria) {
    const Later maxima = criteria.comm.max_later({maxima_.begin(), maxima_.end()});
    criteria.comm.sum_each(sums_);
    maxima_ = maxima.as_array<kMaxima>();
    const double offset = criteria.problem.offset;
    const double objective = std::min(std::abs(sums_[kPrimal]), std::abs(sums_[kPrimal] + offset));
    const double difference = sums_[kPrimal] - sums_[kDual];

    const double scale = criteria.scales.objective;
    const double rounding =
        kSumRounding * std::min(sums_[kTerms], far_out_ * std::max(objective, scale));
    const double error =
        std::max(magnitude(sums_[kForgone]), kViolationWeight * magnitude(difference));
    const double unit = std::max(objective, scale);
    const double strict_unit =
        std::min(std::max(objective, kZeroObjective * scale), 1 + std::abs(sums_[kMoved]));
    const double absolute =
        std::max(maxima_[kAbsolute], beyond(difference, rounding) / (1 + objective));
    return {
        .quality = {.objective = sums_[kPrimal] + offset,
                    .dual_objective = sums_[kDual] + offset,
                    .primal_residual = maxima_[kPrimalResidual],
                    .dual_residual = maxima_[kDualResidual],
                    .gap = magnitude(beyond(error, rounding) / unit)},
        .absolute_error = absolute,
        .strict_error = std::max(absolute, std::max(error, magnitude(difference)) / strict_unit),
        .lenient_gap = beyond(error, rounding) / std::max(unit, criteria.scales.typical_objective),
        .objective_leeway = criteria.tolerance * unit + rounding,
        .objectives_differ = beyond(difference, rounding) > criteria.tolerance * unit};
  }

 private:
  enum Sum : std::size_t {
    kPrimal,   ///< The objective, without its constant.
    kDual,     ///< The same of the dual.
    kMoved,    ///< The objective, less its value at the origin.
    kTerms,    ///< The sizes of their terms.
    kForgone,  ///< What the objective could still gain, at these multipliers.
    kSums
  };
  enum Maximum : std::size_t { kPrimalResidual, kDualResidual, kAbsolute, kMaxima };

  [[nodiscard]] double rounding_of(const Constraint& c) const {
    return kSumRounding * std::min(c.terms, far_out_ * c.scale);
  }

  void raise(Maximum which, double error) {
    maxima_.at(which) = std::max(maxima_.at(which), magnitude(error));
  }

  void add_bounds(const Constraint& c) {
    for (const double side : {1.0, -1.0}) {
      const double bound = side > 0 ? c.lower : c.upper;
      if (side * c.value >= side * bound) continue;
      const double violation = beyond(c.value - bound, rounding_of(c));
      const double terms = std::abs(bound) + c.terms;
      raise(kPrimalResidual, violation / (c.scale + std::min(terms, kMostCancellation * c.scale)));
      raise(kAbsolute, violation / (1 + std::min(terms, largest_bound_)));
    }
    if (c.multiplier == 0) return;
    const double bound = bound_for(c.multiplier, c.lower, c.upper, sense_);
    if (std::isinf(bound)) return add_dual_error(c.multiplier, c.multiplier_scale, 0);
    sums_[kDual] += c.multiplier * bound;
    sums_[kTerms] += std::abs(c.multiplier * bound);
  }

  void add_dual_error(double error, double scale, double terms) {
    raise(kDualResidual, error / (scale + terms));
    raise(kAbsolute, error / (1 + std::min(terms, largest_cost_)));
  }

  double sense_;
  double tolerance_;
  double far_out_;
  double largest_bound_;
  double largest_cost_;
  std::array<double, kSums> sums_{};
  std::array<double, kMaxima> maxima_{};
};

}  // namespace

double worst_error(const Quality& quality) {
  return std::max({magnitude(quality.primal_residual), magnitude(quality.dual_residual),
                   magnitude(quality.gap)});
}

bool meets_absolute_tolerance(const Measures& measures, double tolerance) {
  constexpr double kGapLeeway = 100;
  const Quality& quality = measures.quality;
  return measures.absolute_error <= tolerance && measures.lenient_gap <= kGapLeeway * tolerance &&
         std::max(quality.primal_residual, quality.dual_residual) <= std::sqrt(tolerance);
}

Measures measure(const Criteria& criteria, const Solution& solution) {
  return measure(criteria, solution,
                 Products(criteria.comm, criteria.problem.matrix, solution.x, solution.y));
}

Measures measure(const Criteria& criteria, const Solution& solution, const Products& products) {
  const Communicator& comm = criteria.comm;
  const ProblemView& problem = criteria.problem;
  const Scales& scales = criteria.scales;
  const Curvature curvature(comm, problem.hessian, solution.x);
  const bool moved = problem.hessian != nullptr && comm.any(max_norm(scales.origin) > 0);
  const Vector at_origin =
      Curvature(comm, moved ? problem.hessian : nullptr, scales.origin).product;
  const Tally empty(criteria, far_out_limit(criteria, products.activity_terms),
                    comm.max(std::max(max_norm(problem.cost), max_norm(curvature.product))));
  const auto tally_columns = [&](std::size_t first, std::size_t end) {
    Tally part = empty;
    for (std::size_t j = first; j < end; ++j) {
      const double cost = problem.cost[j];
      const double x = solution.x[j];
      part.add_column({problem.col_lower[j], x, problem.col_upper[j], 0, scales.variables[j],
                       solution.z[j], scales.costs[j]},
                      cost + curvature.product[j] - products.price[j],
                      std::abs(cost) + curvature.terms[j] + products.price_terms[j],
                      std::abs(curvature.diagonal[j]));
      part.add_objective(
          cost * x, curvature.product[j] * x / 2,
          (std::abs(cost) + curvature.terms[j]) * std::abs(x),
          (cost + (curvature.product[j] + at_origin[j]) / 2) * (x - scales.origin[j]));
    }
    return part;
  };
  constexpr std::size_t kColumnWork = 12;
  Tally tally = merged_parts(problem.local_cols(), kColumnWork, tally_columns,
                             [](Tally& total, const Tally& part) { total.add(part); });
  for (std::size_t i = 0; comm.is_root() && i < problem.rows(); ++i) {
    tally.add_row({problem.row_lower[i], products.activity[i], problem.row_upper[i],
                   products.activity_terms[i], scales.rows[i], solution.y[i],
                   scales.multipliers[i]});
  }
  return tally.over_ranks(criteria);
}

}  // namespace skipm
