#include "problem/quality.hpp"

// The errors of a point (x, y, z). With r = c + Qx − Aᵀy, the objective is off by at most
//
//     Σⱼ |rⱼ| (how far xⱼ may have to move) + Σᵢ |yᵢ| |aᵢᵀx − bᵢ|,
//
// to first order. No term of that can cancel another, as they do in the difference of the primal
// and dual objectives.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "linalg/double_double.hpp"
#include "problem/products.hpp"

namespace skipm {
namespace {

constexpr double kUnitRoundoff = std::numeric_limits<double>::epsilon() / 2;

/// Rounding is excused only for terms of up to this many times their scale, unless the data are
/// that far apart themselves. Otherwise a point far out towards infinity could hide a real error.
constexpr double kFarOut = 1e10;

/// The terms of a reduced cost add to its scale, up to this many times that scale.
constexpr double kMostDualCancellation = 1e4;

/// The solver aims at relative accuracy down to this share of the objective's scale.
constexpr double kZeroObjective = 1e-4;

/// A reduced cost below this share of its terms gives a variable no reason to go far.
constexpr double kIndifference = 1e-12;

double beyond(double error, double allowance) {
  return std::max(0.0, magnitude(error) - allowance);
}

/// How many times its scale the terms of a row, and of a reduced cost, may be.
struct FarOut {
  double rows = kFarOut;
  double costs = kFarOut;
};

/// One small datum makes many scales small. So the limits grow with the largest ratio of a sum's
/// scale to those of its terms, and of a bound to its variable's scale.
FarOut far_out_limits(const Criteria& criteria, const Products& products) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  const auto is_near = [](double terms, double scale) { return terms <= kFarOut * scale; };
  if (!comm.any(!std::ranges::equal(products.activity_terms, scales.rows, is_near) ||
                !std::ranges::equal(products.price_terms, scales.costs, is_near))) {
    return {};
  }
  Vector in_rows(problem.rows());
  Vector in_cols(problem.local_cols());
  const auto spread = [](ConstSpan of_sums, ConstSpan of_terms) {
    double largest = 1;
    for (std::size_t k = 0; k < of_sums.size(); ++k) {
      if (of_terms[k] > 0) raise_to(largest, of_sums[k] / of_terms[k]);
    }
    return largest;
  };
  problem.matrix.largest_entries(scales.multipliers, Vector(in_cols.size(), 1), in_rows, in_cols);
  std::array limits{0.0, kFarOut * spread(scales.costs, in_cols)};
  problem.matrix.largest_entries(Vector(in_rows.size(), 1), scales.variables, in_rows, in_cols);
  comm.max_each(in_rows);
  limits[0] = kFarOut * spread(scales.rows, in_rows);
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    for (const double bound : {problem.col_lower[j], problem.col_upper[j]}) {
      if (std::isfinite(bound))
        raise_to(limits[0], kMostCancellation * std::abs(bound) / scales.variables[j]);
    }
  }
  comm.max_each(limits);
  return {limits[0], limits[1]};
}

/// A row or a variable, with its bounds.
struct Constraint {
  double lower;
  double value;
  double upper;
  double scale;  ///< Of a violation.
  double multiplier;
  double multiplier_scale;
  double terms = 0;     ///< The size of the sum that gave `value`,
  double rounding = 0;  ///< and the error that is excused for that.
};

/// The part of a column in the objective and in the dual equations.
struct ColumnTerms {
  double cost;
  double origin;
  double price;  ///< aⱼᵀy
  double price_terms;
  double curvature;  ///< (Qx)ⱼ
  double curvature_terms;
  double curvature_at_origin;
  double square;  ///< |Qⱼⱼ|
};

/// Sums and maxima over the rows and columns.
struct Totals {
  enum Sum : std::size_t {
    kPrimal,      ///< The objective, without its constant.
    kDual,        ///< The same of the dual.
    kMoved,       ///< The objective, less its value at the origin.
    kTerms,       ///< The sizes of the terms of kPrimal and kDual.
    kMovedTerms,  ///< The same for kMoved.
    kForgone,     ///< What the objective could still gain, at these multipliers.
    kViolations,  ///< Σ |yᵢ| |aᵢᵀx − bᵢ| over the rows that are violated or nearly active,
    kRowRounding,  ///< and how much of that sum is excused as rounding.
    kSums
  };
  enum Maximum : std::size_t { kPrimalResidual, kDualResidual, kAbsolute, kMaxima };

  std::array<double, kSums> sums{};
  std::array<double, kMaxima> maxima{};

  void add(const Totals& other) {
    add_scaled(1, other.sums, sums);
    for (std::size_t k = 0; k < kMaxima; ++k) raise_to(maxima.at(k), other.maxima.at(k));
  }

  /// Collective.
  void unite(const Communicator& comm) {
    const Later all = comm.max_later({maxima.begin(), maxima.end()});
    comm.sum_each(sums);
    maxima = all.as_array<kMaxima>();
  }
};

/// Collects the errors of rows and columns, one at a time.
class Tally : public Totals {
 public:
  Tally(const Criteria& criteria, double far_out_costs, double largest_cost)
      : sense_(criteria.problem.sense()),
        tolerance_(criteria.tolerance),
        far_out_costs_(far_out_costs),
        largest_bound_(criteria.problem.largest_row_bound()),
        largest_cost_(largest_cost) {}

  void add_row(const Constraint& row) {
    add_bounds(row);
    const double bound = bound_for(row.multiplier, row.lower, row.upper, sense_);
    if (row.multiplier == 0 || std::isinf(bound)) return;
    const double price = std::abs(row.multiplier);
    const double slack = std::max(row.lower, std::min(row.value, row.upper)) - bound;
    const Sum kind = std::abs(slack) <= tolerance_ * row.scale ? kViolations : kForgone;
    sums.at(kind) += beyond(price, kSumRounding * row.multiplier_scale) *
                     beyond(row.value - bound, row.rounding);
    sums[kRowRounding] += price * row.rounding;
  }

  void add_column(const Constraint& column, const ColumnTerms& t) {
    add_bounds(column);
    const double reduced_cost = t.cost + t.curvature - t.price;
    const double terms = std::abs(t.cost) + t.curvature_terms + t.price_terms;
    const double scale = column.multiplier_scale;
    const double rounding = kSumRounding * (scale + std::min(terms, far_out_costs_ * scale));
    add_dual_error(beyond(reduced_cost - column.multiplier, rounding), scale, terms);

    // The variable may move as far as it has come already, and on by its scale.
    const double x = column.value;
    const double room = column.lower < column.upper
                            ? x - bound_for(reduced_cost, column.lower, column.upper, sense_)
                            : 0;
    const double come = std::min({std::abs(x), std::abs(x - t.origin), std::abs(x - column.lower),
                                  std::abs(x - column.upper)});
    const double urge = beyond(reduced_cost, rounding);
    double further = urge > kIndifference * (scale + terms) ? column.scale : 0;
    if (t.square > 0) further = std::min(further, urge / t.square);
    sums[kForgone] += urge * std::min(magnitude(room), come + further);

    sums[kPrimal] += (t.cost + t.curvature / 2) * x;
    sums[kDual] -= t.curvature / 2 * x;
    sums[kTerms] += terms * std::abs(x);
    sums[kMoved] += (t.cost + (t.curvature + t.curvature_at_origin) / 2) * (x - t.origin);
    sums[kMovedTerms] += std::abs(t.cost) * std::min(std::abs(x), std::abs(x - t.origin)) +
                         t.curvature_terms * std::abs(x) / 2;
  }

 private:
  void raise(Maximum which, double error) { raise_to(maxima.at(which), magnitude(error)); }

  void add_bounds(const Constraint& c) {
    for (const double side : {1.0, -1.0}) {
      const double bound = side > 0 ? c.lower : c.upper;
      if (side * c.value >= side * bound) continue;
      const double violation = beyond(c.value - bound, c.rounding);
      const double terms = std::abs(bound) + c.terms;
      raise(kPrimalResidual, violation / (c.scale + std::min(terms, kMostCancellation * c.scale)));
      raise(kAbsolute, violation / (1 + std::min(terms, largest_bound_)));
    }
    if (c.multiplier == 0) return;
    const double bound = bound_for(c.multiplier, c.lower, c.upper, sense_);
    if (std::isinf(bound)) return add_dual_error(c.multiplier, c.multiplier_scale, 0);
    sums[kDual] += c.multiplier * bound;
    sums[kTerms] += std::abs(c.multiplier * bound);
  }

  void add_dual_error(double error, double scale, double terms) {
    raise(kDualResidual, error / (scale + std::min(terms, kMostDualCancellation * scale)));
    raise(kAbsolute, error / (1 + std::min(terms, largest_cost_)));
  }

  double sense_;
  double tolerance_;
  double far_out_costs_;
  double largest_bound_;
  double largest_cost_;
};

/// Collective.
Totals add_up(const Criteria& criteria, const Solution& point, const Products& products,
              const Curvature& curvature) {
  const Communicator& comm = criteria.comm;
  const ProblemView& problem = criteria.problem;
  const Scales& scales = criteria.scales;
  const bool moved = problem.hessian != nullptr && comm.any(max_norm(scales.origin) > 0);
  const Vector at_origin =
      Curvature(comm, moved ? problem.hessian : nullptr, scales.origin).product;
  const Later largest_cost =
      comm.max_later({std::max(max_norm(problem.cost), max_norm(curvature.product))});
  const FarOut far_out = far_out_limits(criteria, products);
  const Tally empty(criteria, far_out.costs, largest_cost[0]);
  const auto tally_columns = [&](std::size_t first, std::size_t end) {
    Tally part = empty;
    for (std::size_t j = first; j < end; ++j) {
      part.add_column({problem.col_lower[j], point.x[j], problem.col_upper[j], scales.variables[j],
                       point.z[j], scales.costs[j]},
                      {problem.cost[j], scales.origin[j], products.price[j],
                       products.price_terms[j], curvature.product[j], curvature.terms[j],
                       at_origin[j], std::abs(curvature.diagonal[j])});
    }
    return part;
  };
  constexpr std::size_t kColumnWork = 12;
  Tally tally = merged_parts(problem.local_cols(), kColumnWork, tally_columns,
                             [](Tally& total, const Tally& part) { total.add(part); });
  for (std::size_t i = 0; comm.is_root() && i < problem.rows(); ++i) {
    const double terms = products.activity_terms[i];
    tally.add_row({problem.row_lower[i], products.activity[i], problem.row_upper[i],
                   scales.violations[i], point.y[i], scales.multipliers[i], terms,
                   kSumRounding * std::min(terms, far_out.rows * scales.rows[i])});
  }
  tally.unite(comm);
  return tally;
}

/// The objective with its constant, and yᵀ(Ax − b), free of the rounding of their sums. One pass
/// over A. Collective.
std::array<double, 2> exact_sums(const Criteria& criteria, const Solution& point,
                                 const Curvature& curvature) {
  const ProblemView& problem = criteria.problem;
  std::array<DoubleDouble, 2> sums{};
  DoubleDouble& objective = sums[0];
  DoubleDouble& residuals = sums[1];
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (point.x[j] == 0) continue;
    objective += (DoubleDouble(problem.cost[j]) + curvature.product[j] / 2) * point.x[j];
    DoubleDouble price;
    for_each_entry(problem.matrix, j,
                   [&](std::size_t i, double a) { price += DoubleDouble(a) * point.y[i]; });
    residuals += price * point.x[j];
  }
  count_passes(criteria.comm, problem.matrix);
  if (criteria.comm.is_root()) {
    objective += problem.offset;
    for (std::size_t i = 0; i < problem.rows(); ++i) {
      const double bound =
          bound_for(point.y[i], problem.row_lower[i], problem.row_upper[i], problem.sense());
      if (std::isfinite(bound)) residuals -= DoubleDouble(bound) * point.y[i];
    }
  }
  criteria.comm.merge<DoubleDouble, DoubleDouble::merge>(sums);
  return {objective.high, residuals.high};
}

}  // namespace

double worst_error(const Quality& quality) {
  return std::max({magnitude(quality.primal_residual), magnitude(quality.dual_residual),
                   magnitude(quality.gap)});
}

bool meets_absolute_tolerance(const Criteria& criteria, const Measures& measures) {
  constexpr double kGapLeeway = 100;
  const Quality& quality = measures.quality;
  const double tolerance = criteria.tolerance;
  const double size = std::abs(quality.objective);
  const double unit =
      std::min(1 + size, kGapLeeway * std::max(size, criteria.scales.typical_objective));
  return measures.absolute_error <= tolerance && measures.objective_error <= tolerance * unit &&
         std::max(quality.primal_residual, quality.dual_residual) <= std::sqrt(tolerance);
}

Measures measure(const Criteria& criteria, const Solution& solution) {
  return measure(criteria, solution,
                 Products(criteria.comm, criteria.problem.matrix, solution.x, solution.y));
}

Measures measure(const Criteria& criteria, const Solution& solution, const Products& products) {
  using enum Totals::Sum;
  using enum Totals::Maximum;
  const double offset = criteria.problem.offset;
  const double tolerance = criteria.tolerance;
  const double scale = criteria.scales.objective;
  const Curvature curvature(criteria.comm, criteria.problem.hessian, solution.x);
  const auto [sums, maxima] = add_up(criteria, solution, products, curvature);

  double objective = sums[kPrimal] + offset;
  const double size = std::min(std::abs(sums[kPrimal]), std::abs(objective));
  // A large scale may be that of an offset or a loose bound.
  double unit = std::max(size, std::min(scale, 1.0));

  // What rounding does to the objective cannot be excused. Where it may matter, it is measured.
  const double rounding = kSumRounding * sums[kTerms];
  double rounded = kUnitRoundoff * sums[kMovedTerms];
  if (std::max(rounding, sums[kRowRounding]) > tolerance * unit) {
    const auto [exact, residuals] = exact_sums(criteria, solution, curvature);
    objective = exact;
    rounded = std::max(rounded, magnitude(residuals));
  }
  const double difference = beyond(sums[kPrimal] - sums[kDual], rounding);
  const double error =
      std::max(magnitude(sums[kForgone]) + kViolationWeight * magnitude(sums[kViolations]),
               kViolationWeight * std::max(rounded, difference));
  // An objective that is 0 but for the rounding of the data has no digits to get right.
  const bool counts_as_zero = error > tolerance * unit && size + error <= kDataRounding * scale;
  if (counts_as_zero) unit = scale;

  const double absolute = std::max(maxima[kAbsolute], difference / (1 + size));
  const double strict_unit =
      std::min(std::max(size, kZeroObjective * scale), 1 + std::min(size, std::abs(sums[kMoved])));
  return {.quality = {.objective = objective,
                      .dual_objective = sums[kDual] + offset,
                      .primal_residual = maxima[kPrimalResidual],
                      .dual_residual = maxima[kDualResidual],
                      .gap = magnitude(error / unit)},
          .absolute_error = absolute,
          .strict_error = std::max(absolute, std::max(error, difference) / strict_unit),
          .objective_error = error,
          .objective_leeway = tolerance * unit + rounding,
          .objectives_differ = difference > tolerance * unit,
          .counts_as_zero = counts_as_zero,
          .lacks_precision = counts_as_zero || kViolationWeight * rounding > tolerance * unit};
}

}  // namespace skipm
