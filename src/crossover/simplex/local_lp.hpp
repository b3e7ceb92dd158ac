#pragma once

#include <cstddef>

#include "linalg/matrix/matrix.hpp"
#include "linalg/vectors.hpp"

namespace skipm {

/// A column's variable, or a row's value, with its reduced cost.
struct Variable {
  double cost = 0;
  double lower = 0;
  double upper = 0;
  double x = 0;
  double z = 0;
  // The violations of a bound, and of the sign of z, that do not matter.
  double primal_tolerance = 0;
  double dual_tolerance = 0;

  [[nodiscard]] bool is_fixed() const { return lower == upper; }
  [[nodiscard]] bool is_free() const { return lower == -kInfinity && upper == kInfinity; }
  [[nodiscard]] bool is_at_bound() const { return x == lower || x == upper; }
  /// Whether it may stay as it is without being basic.
  [[nodiscard]] bool is_at_rest() const { return is_at_bound() || (is_free() && x == 0); }

  /// Positive below the lower bound, and negative above the upper.
  [[nodiscard]] double shortfall() const {
    return x < lower ? lower - x : x > upper ? upper - x : 0;
  }
  /// The part of z that asks it to move, in a direction in which it can.
  [[nodiscard]] double urge() const { return (z < 0 ? x < upper : x > lower) ? z : 0; }
};

/// An LP that one rank holds whole:
///
///     minimise cᵀx   subject to   [A −I] x = 0,   lower ≤ x ≤ upper.
///
/// The variables of the columns are followed by a *logical* one for each row, whose z is its y.
struct LocalLp {
  Columns matrix;
  std::vector<Variable> variables;

  [[nodiscard]] std::size_t rows() const { return row_count(matrix); }
  [[nodiscard]] std::size_t cols() const { return local_cols(matrix); }

  /// Calls visit(row, value) on the column of variable j in [A −I].
  template <typename Visit>
  void for_column(std::size_t j, Visit&& visit) const {
    if (j < cols()) return for_each_entry(matrix, j, visit);
    visit(j - cols(), -1.0);
  }
};

/// Scales the rows and columns by powers of two, to largest entries near 1. Returns what one unit
/// of each variable is afterwards.
Vector equilibrate(LocalLp& lp);

}  // namespace skipm
