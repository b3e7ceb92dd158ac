#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

#include "linalg/matrix/matrix_storage.hpp"
#include "linalg/vectors.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// The largest size among the finite bounds.
inline double largest_finite(ConstSpan lower, ConstSpan upper) {
  double largest = 0;
  for (const ConstSpan bounds : {lower, upper}) {
    for (const double bound : bounds) {
      if (std::isfinite(bound)) largest = std::max(largest, std::abs(bound));
    }
  }
  return largest;
}

/// A problem as the solver sees it: A as a Matrix with its Analysis, and views of the vectors and
/// of Q. It owns none of the data, so a transform can replace one part and share the others.
struct ProblemView {
  /// Begins a new Analysis of the problem's matrix, whose arrays must fit together.
  ProblemView(const Problem& problem) : ProblemView(problem, analyse_matrix_of(problem)) {}

  /// Takes A from `its_matrix`, and all else from `problem`.
  ProblemView(const Problem& problem, SharedAnalysis its_matrix)
      : analysis(std::move(its_matrix)),
        cost(problem.cost),
        col_lower(problem.col_lower),
        col_upper(problem.col_upper),
        hessian(problem.hessian ? &*problem.hessian : nullptr),
        row_lower(problem.row_lower),
        row_upper(problem.row_upper),
        offset(problem.offset),
        maximize(problem.maximize) {}

  ProblemView(const ProblemView& view, SharedAnalysis its_matrix)
      : analysis(std::move(its_matrix)),
        cost(view.cost),
        col_lower(view.col_lower),
        col_upper(view.col_upper),
        hessian(view.hessian),
        row_lower(view.row_lower),
        row_upper(view.row_upper),
        offset(view.offset),
        maximize(view.maximize) {}

  [[nodiscard]] std::size_t rows() const { return row_lower.size(); }
  [[nodiscard]] std::size_t local_cols() const { return cost.size(); }

  /// This A and Q, with all else from `vectors`.
  [[nodiscard]] ProblemView with_vectors(const Problem& vectors) const {
    ProblemView view(vectors, analysis);
    view.hessian = hessian;
    return view;
  }

  /// −1 when maximising. A multiplier times this is positive on a lower bound.
  [[nodiscard]] double sense() const { return maximize ? -1 : 1; }

  /// Whether Q has an entry in this rank's column j.
  [[nodiscard]] bool is_quadratic(std::size_t j) const {
    return hessian != nullptr && hessian->starts[j] < hessian->starts[j + 1];
  }

  [[nodiscard]] bool is_fixed(std::size_t j) const { return col_lower[j] == col_upper[j]; }

  [[nodiscard]] bool is_free(std::size_t j) const {
    return col_lower[j] == -kInfinity && col_upper[j] == kInfinity;
  }

  /// Whether a column has two finite bounds, which differ.
  [[nodiscard]] bool is_boxed(std::size_t j) const {
    return col_lower[j] < col_upper[j] && col_upper[j] - col_lower[j] < kInfinity;
  }
  [[nodiscard]] bool is_free_row(std::size_t i) const {
    return row_lower[i] == -kInfinity && row_upper[i] == kInfinity;
  }

  [[nodiscard]] std::size_t bounded_rows() const {
    std::size_t count = 0;
    for (std::size_t i = 0; i < rows(); ++i) count += is_free_row(i) ? 0U : 1U;
    return count;
  }
  /// The number of this rank's columns that are not fixed.
  [[nodiscard]] std::size_t movable_cols() const {
    std::size_t count = 0;
    for (std::size_t j = 0; j < local_cols(); ++j) count += is_fixed(j) ? 0U : 1U;
    return count;
  }

  /// 0 for each of this rank's fixed columns, and 1 for the others.
  [[nodiscard]] Vector movable() const {
    Vector mask(local_cols());
    for (std::size_t j = 0; j < mask.size(); ++j) mask[j] = is_fixed(j) ? 0 : 1;
    return mask;
  }

  /// ‖b‖∞: the largest finite row bound, in size.
  [[nodiscard]] double largest_row_bound() const { return largest_finite(row_lower, row_upper); }
  /// The largest finite bound of this rank's columns, in size.
  [[nodiscard]] double largest_col_bound() const { return largest_finite(col_lower, col_upper); }

  SharedAnalysis analysis;
  const Matrix& matrix = analysis->matrix();
  ConstSpan cost;
  ConstSpan col_lower;
  ConstSpan col_upper;
  const SparseColumns* hessian;  ///< Null for an LP.
  ConstSpan row_lower;
  ConstSpan row_upper;
  double offset;
  bool maximize;
};

/// A copy of all but A and Q.
inline Problem vectors_of(const ProblemView& problem) {
  const auto copy = [](ConstSpan values) { return Vector(values.begin(), values.end()); };
  return {.cost = copy(problem.cost),
          .col_lower = copy(problem.col_lower),
          .col_upper = copy(problem.col_upper),
          .row_lower = copy(problem.row_lower),
          .row_upper = copy(problem.row_upper),
          .offset = problem.offset,
          .maximize = problem.maximize};
}

/// The bound that is nearer to 0, or 0 if there is none.
inline double nearer_bound(double lower, double upper) {
  const double nearer = std::abs(lower) <= std::abs(upper) ? lower : upper;
  return std::isfinite(nearer) ? nearer : 0;
}

/// The bound that a multiplier belongs to. `sense` is ProblemView::sense(), or 1 for a Farkas ray.
inline double bound_for(double multiplier, double lower, double upper, double sense) {
  return sense * multiplier > 0 ? lower : upper;
}

/// The multiplier, or 0 if the bound that it would belong to is missing.
inline double with_allowed_sign(double multiplier, double lower, double upper, double sense) {
  return std::isfinite(bound_for(multiplier, lower, upper, sense)) ? multiplier : 0;
}

/// One entry of a direction, or 0 if it would run into a bound.
inline double unblocked(double direction, double lower, double upper) {
  return std::isfinite(direction < 0 ? lower : upper) ? 0 : direction;
}

/// A datum below this share of the numbers that it came from may be what rounding left of a zero.
inline constexpr double kDataRounding = 1e-13;

/// What a sum may be off by, as a share of the sizes of its terms.
inline constexpr double kSumRounding = 8 * std::numeric_limits<double>::epsilon();

/// By ratios alone, a rounding error beside ordinary data cannot be told from ordinary data beside
/// a loose bound or a big-M cost. So a datum is taken for a rounding error only if it is also below
/// this number, which is the rounding error of data of about 1e5.
inline constexpr double kLargestRoundingError = 1e-10;

/// a − b, or 0 if that is no more than their rounding error.
inline double difference_or_zero(double a, double b) {
  return std::abs(a - b) <= kSumRounding * std::abs(b) ? 0 : a - b;
}

/// Files and other programs write an infinite bound as 1e20, 1e30 or more.
inline constexpr double kInfiniteBound = 1e20;

inline double as_bound(double value) {
  return std::abs(value) >= kInfiniteBound ? std::copysign(kInfinity, value) : value;
}

}  // namespace skipm
