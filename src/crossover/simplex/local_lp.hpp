#pragma once

#include <cstddef>

#include "linalg/matrix/constraint_matrix.hpp"
#include "linalg/matrix/served_matrix.hpp"
#include "linalg/vectors.hpp"

namespace skipm {

// The LP on which crossover pivots, in the form that the simplex methods use.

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
  /// Whether x is a value that a nonbasic variable may have: a bound, or 0 if it is free.
  [[nodiscard]] bool is_at_rest() const { return is_at_bound() || (is_free() && x == 0); }

  /// The change that would bring x within its bounds: positive below the lower bound, and negative
  /// above the upper.
  [[nodiscard]] double shortfall() const {
    return x < lower ? lower - x : x > upper ? upper - x : 0;
  }
  /// The dual infeasibility: z if the bounds let x move in the direction that lowers the objective,
  /// and otherwise 0.
  [[nodiscard]] double urge() const { return (z < 0 ? x < upper : x > lower) ? z : 0; }

  /// Changes to a scaled x, which times `unit` is the present one.
  void measure_in(double unit) {
    for (double* primal : {&lower, &upper, &x, &primal_tolerance}) *primal /= unit;
    for (double* dual : {&cost, &z, &dual_tolerance}) *dual *= unit;
  }
};

/// An LP whose variables lie on the root, while its columns may lie on any rank:
///
///     minimise cᵀx   subject to   [A −I] x = 0,   lower ≤ x ≤ upper.
///
/// The variables of the columns are followed by a *logical* one for each row, whose z is its y.
struct LocalLp {
  ServedMatrix& matrix;
  std::vector<Variable> variables;

  [[nodiscard]] std::size_t rows() const { return matrix.rows(); }
  [[nodiscard]] std::size_t cols() const { return matrix.cols(); }

  /// Calls visit(row, value) on the column of variable j in [A −I].
  template <typename Visit>
  void for_column(std::size_t j, Visit&& visit) const {
    if (j < cols()) return matrix.for_column(j, visit);
    visit(j - cols(), -1.0);
  }
};

/// Scales the rows, and this rank's columns, by powers of two to largest entries near 1. Returns
/// the factors. Collective.
Scaling equilibrate(const Communicator& comm, Columns& matrix);

}  // namespace skipm
