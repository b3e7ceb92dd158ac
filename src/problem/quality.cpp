#include "problem/quality.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "problem/products.hpp"

namespace skipm {
namespace {

/// An error less what rounding alone leaves in a sum of this size. The allowance is capped, so that
/// a point far out towards infinity cannot hide a real error behind it.
double beyond_rounding(double error, double terms) {
  constexpr double kMostAllowed = 1e-7;
  const double allowance = std::min(kMostAllowed, std::numeric_limits<double>::epsilon() * terms);
  return std::max(0.0, magnitude(error) - allowance);
}

/// Collects the errors and the dual objective of rows or columns, one at a time.
class Tally {
 public:
  Tally(double sense, double largest_bound, double largest_cost)
      : sense_(sense), largest_bound_(largest_bound), largest_cost_(largest_cost) {}

  /// lower ≤ value ≤ upper, with its multiplier. `terms` is the size of the sum that gave `value`.
  void add_constraint(double lower, double value, double upper, double terms, double multiplier) {
    if (!(value >= lower && value <= upper)) {
      const double bound = value < lower ? lower : upper;
      const double size = std::min(largest_bound_, std::abs(bound) + terms);
      primal = std::max(primal, beyond_rounding(value - bound, terms) / (1 + size));
    }
    if (multiplier == 0) return;
    const double bound = bound_for(multiplier, lower, upper, sense_);
    if (std::isfinite(bound)) {
      dual_objective += multiplier * bound;
    } else {
      add_dual_error(multiplier, 0);
    }
  }

  void add_dual_error(double error, double terms) {
    dual = std::max(dual, beyond_rounding(error, terms) / (1 + std::min(largest_cost_, terms)));
  }

  double primal = 0;
  double dual = 0;
  double dual_objective = 0;

 private:
  double sense_;
  double largest_bound_;
  double largest_cost_;
};

}  // namespace

Quality measure_quality(const Communicator& comm, const ProblemView& problem,
                        const Solution& solution) {
  const Products products(comm, problem.matrix, solution.x, solution.y);
  const Curvature curvature(comm, problem.hessian, solution.x);
  Tally tally(problem.sense(), problem.largest_row_bound(),
              comm.max(std::max(max_norm(problem.cost), max_norm(curvature.product))));
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    const double cost = problem.cost[j];
    tally.add_constraint(problem.col_lower[j], solution.x[j], problem.col_upper[j], 0,
                         solution.z[j]);
    tally.add_dual_error(cost + curvature.product[j] - products.price[j] - solution.z[j],
                         std::abs(cost) + curvature.terms[j] + products.price_terms[j]);
  }
  for (std::size_t i = 0; comm.is_root() && i < problem.rows(); ++i) {
    tally.add_constraint(problem.row_lower[i], products.activity[i], problem.row_upper[i],
                         products.activity_terms[i], solution.y[i]);
  }

  const double quadratic = problem.hessian != nullptr ? dot(solution.x, curvature.product) / 2 : 0;
  std::array objectives{dot(problem.cost, solution.x) + quadratic,
                        tally.dual_objective - quadratic};
  std::array residuals{tally.primal, tally.dual};
  comm.sum_each(objectives);
  comm.max_each(residuals);
  const auto [primal, dual] = objectives;
  const double size = std::min(std::abs(primal), std::abs(primal + problem.offset));
  return {.objective = primal + problem.offset,
          .dual_objective = dual + problem.offset,
          .primal_residual = residuals[0],
          .dual_residual = residuals[1],
          .gap = magnitude((primal - dual) / (1 + size))};
}

}  // namespace skipm
