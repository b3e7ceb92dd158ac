#pragma once

#include "linalg/matrix/constraint_matrix.hpp"
#include "linalg/matrix/hessian.hpp"
#include "linalg/matrix/merged_matrix.hpp"

namespace skipm {

/// The scaled matrices of a Newton system.
struct NewtonMatrices {
  const ConstraintMatrix& a;
  const Hessian* hessian = nullptr;
  const MergedMatrix* merged = nullptr;  ///< Set if many columns of `a` are parallel.

  /// Whether Q has entries off its diagonal, so that there are no normal equations.
  [[nodiscard]] bool is_coupled() const { return hessian != nullptr && !hessian->is_diagonal(); }
};

}  // namespace skipm
