#include "solve/quality.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "matrix/column_slice.hpp"

namespace skipm {
namespace {

/// Collects the errors and the dual objective of rows or columns, one at a time.
class Tally {
 public:
  Tally(bool maximize, double largest_bound, double largest_cost)
      : sense_(maximize ? -1 : 1), largest_bound_(largest_bound), largest_cost_(largest_cost) {}

  /// lower ≤ value ≤ upper, with its multiplier. `terms` is the size of the sum that gave `value`.
  void add_constraint(double lower, double value, double upper, double terms, double multiplier) {
    if (!(value >= lower && value <= upper)) {
      const double bound = value < lower ? lower : upper;
      const double size = std::min(largest_bound_, std::abs(bound) + terms);
      primal = std::max(primal, magnitude((value - bound) / (1 + size)));
    }
    if (multiplier == 0) return;
    const double bound = sense_ * multiplier > 0 ? lower : upper;
    if (std::isfinite(bound)) {
      dual_objective += multiplier * bound;
    } else {
      add_dual_error(multiplier, 0);
    }
  }

  void add_dual_error(double error, double terms) {
    dual = std::max(dual, magnitude(error / (1 + std::min(largest_cost_, terms))));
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

double largest_row_bound(const Problem& problem) {
  double largest = 0;
  for (const Vector* bounds : {&problem.row_lower, &problem.row_upper}) {
    for (const double bound : *bounds) {
      if (std::isfinite(bound)) largest = std::max(largest, std::abs(bound));
    }
  }
  return largest;
}

Quality measure_quality(const Communicator& comm, const Problem& problem,
                        const Solution& solution) {
  const auto slice = make_slice(problem.matrix);
  Vector activity(problem.rows());     // A x
  Vector price(problem.local_cols());  // Aᵀy
  const auto weigh = [&](std::size_t first, Span block) {
    copy_to(block, Span(price).subspan(first));
    copy_to(ConstSpan(solution.x).subspan(first, block.size()), block);
  };
  slice->sweep(solution.y, weigh, activity);
  Vector row_terms(problem.rows());
  Vector col_terms(problem.local_cols());
  slice->absolute_products(solution.x, solution.y, row_terms, col_terms);
  comm.sum_each(activity);
  comm.sum_each(row_terms);

  Tally tally(problem.maximize, largest_row_bound(problem), comm.max(max_norm(problem.cost)));
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    const double cost = problem.cost[j];
    tally.add_constraint(problem.col_lower[j], solution.x[j], problem.col_upper[j], 0,
                         solution.z[j]);
    tally.add_dual_error(cost - price[j] - solution.z[j], std::abs(cost) + col_terms[j]);
  }
  for (std::size_t i = 0; comm.is_root() && i < problem.rows(); ++i) {
    tally.add_constraint(problem.row_lower[i], activity[i], problem.row_upper[i], row_terms[i],
                         solution.y[i]);
  }

  std::array objectives{dot(problem.cost, solution.x), tally.dual_objective};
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
