#pragma once

#include <algorithm>
#include <cstddef>

#include "ipm/bounds.hpp"
#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/hessian.hpp"
#include "linalg/row_layout.hpp"

namespace skipm {

// The scaled problem on which the interior-point methods iterate, and its points (x, y, s, z).

/// How sizes in a standard form translate into the user's terms.
struct Units {
  double objective_scale = 1;  ///< The user's objective is this times the form's + shift + offset.
  double shift = 0;            ///< The cost of the variables that were taken out.
  double offset = 0;           ///< The user's own constant.
  double largest_cost = 0;     ///< ‖c‖∞ of the form, over all ranks.
  /// If most columns have no cost: the size of their aⱼᵀy, for a y as large as the costs. The costs
  /// then say little about z, and a start with a smaller one would creep along the boundary.
  double costless_price = 0;
  double tolerance = 0;
  double negligible_primal = 0;  ///< A primal residual this small meets the tolerance in any row.
  double negligible_dual = 0;    ///< A dual residual this small meets it in any column.
};

/// The problem that the outer methods solve, with its dual:
///
///     minimise cᵀx + ½ xᵀQx            maximise bᵀy + gᵀz − ½ xᵀQx
///     A x = b                          Aᵀy + Gᵀz − Q x = c
///     G x − s = g,  s ≥ 0              z ≥ 0
///
/// b and y lie as `rows` says. The other vectors hold this rank's variables or their bounds.
struct StandardForm {
  const MatrixProducts& matrix;
  Vector b;
  Vector c;
  Bounds bounds;
  std::size_t global_bound_count = 0;
  bool has_loose_variables = false;  ///< Whether any rank has Bounds::loose_variables().
  Units units;
  const Hessian* hessian = nullptr;  ///< Null for an LP. The slacks come after its columns.
  RowLayout rows{};

  /// Divides a sum over all ranks' bounds by their number, as in μ = sᵀz / count. Without any bound
  /// the result is 0.
  [[nodiscard]] double per_bound(double sum) const {
    return sum / static_cast<double>(std::max(global_bound_count, std::size_t{1}));
  }
};

/// A point of the standard form, or a direction.
struct Iterate {
  Vector x;
  Vector y;
  Vector s;
  Vector z;
};

inline Iterate zero_iterate(const StandardForm& form) {
  const std::size_t bounds = form.bounds.count();
  return {.x = Vector(form.c.size()),
          .y = Vector(form.b.size()),
          .s = Vector(bounds),
          .z = Vector(bounds)};
}

}  // namespace skipm
