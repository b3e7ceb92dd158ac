#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "linalg/vectors.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// A Problem that owns nothing, so that one part can be swapped without copying the matrix.
struct ProblemView {
  ProblemView(const Problem& problem) : ProblemView(problem, problem.matrix) {}
  ProblemView(const Problem& problem, const Columns& its_matrix)
      : matrix(its_matrix),
        cost(problem.cost),
        col_lower(problem.col_lower),
        col_upper(problem.col_upper),
        hessian(problem.hessian ? &*problem.hessian : nullptr),
        row_lower(problem.row_lower),
        row_upper(problem.row_upper),
        offset(problem.offset),
        maximize(problem.maximize) {}

  [[nodiscard]] std::size_t rows() const { return row_lower.size(); }
  [[nodiscard]] std::size_t local_cols() const { return cost.size(); }

  /// −1 when maximising. A multiplier times this is positive on a lower bound.
  [[nodiscard]] double sense() const { return maximize ? -1 : 1; }

  /// Whether Q has an entry in this rank's column j.
  [[nodiscard]] bool is_curved(std::size_t j) const {
    return hessian != nullptr && hessian->starts[j] < hessian->starts[j + 1];
  }

  [[nodiscard]] bool is_fixed(std::size_t j) const { return col_lower[j] == col_upper[j]; }

  /// 0 for each of this rank's fixed columns, and 1 for the others.
  [[nodiscard]] Vector movable() const {
    Vector mask(local_cols());
    for (std::size_t j = 0; j < mask.size(); ++j) mask[j] = is_fixed(j) ? 0 : 1;
    return mask;
  }

  /// ‖b‖∞: the largest finite row bound, in size.
  [[nodiscard]] double largest_row_bound() const {
    double largest = 0;
    for (const ConstSpan bounds : {row_lower, row_upper}) {
      for (const double bound : bounds) {
        if (std::isfinite(bound)) largest = std::max(largest, std::abs(bound));
      }
    }
    return largest;
  }

  const Columns& matrix;
  ConstSpan cost;
  ConstSpan col_lower;
  ConstSpan col_upper;
  const SparseColumns* hessian;  ///< Null for an LP.
  ConstSpan row_lower;
  ConstSpan row_upper;
  double offset;
  bool maximize;
};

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

/// Files and other programs write an infinite bound as 1e20, 1e30 or more.
inline double as_bound(double value) {
  constexpr double kInfiniteFrom = 1e20;
  return std::abs(value) >= kInfiniteFrom ? std::copysign(kInfinity, value) : value;
}

}  // namespace skipm
