#pragma once

#include "linalg/matrix/constraint_matrix.hpp"
#include "linalg/matrix/folding.hpp"
#include "linalg/matrix/hessian.hpp"

namespace skipm {

/// The scaled matrices of a Newton system.
struct NewtonMatrices {
  const ConstraintMatrix& a;
  const Hessian* hessian = nullptr;
  const Folding* folding = nullptr;  ///< Of `a`, if many columns come with their negatives.

  /// Whether Q has entries off its diagonal, so that there are no normal equations.
  [[nodiscard]] bool is_coupled() const { return hessian != nullptr && !hessian->is_diagonal(); }
};

}  // namespace skipm
