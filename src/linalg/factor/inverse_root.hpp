#pragma once

#include "linalg/dense/square_matrix.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The symmetric matrix Q^(−1/2) = V Σ⁻¹ Vᵀ, for Q = RᵀR and the singular value decomposition
/// R = U Σ Vᵀ. If R comes from a QR factorisation of B, then Σ and V are those of B. It is applied
/// factor by factor, since their product would lose the small singular values of Σ⁻¹.
class InverseRoot {
 public:
  /// The root rank computes the SVD of the upper triangle of its `r`, and broadcasts Σ and V.
  /// Returns false on failure. Collective.
  [[nodiscard]] bool compute(const Communicator& comm, SquareMatrix& r);

  /// v ← Q^(−1/2) v
  void apply(Span v) const;

 private:
  bool decompose(SquareMatrix& r);

  SquareMatrix vt_;
  Vector singular_values_;
};

}  // namespace skipm
