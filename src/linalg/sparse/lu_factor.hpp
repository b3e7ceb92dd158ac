#pragma once

#include <memory>
#include <optional>

#include "linalg/sparse/marked_vector.hpp"
#include "linalg/vectors.hpp"
#include "skipm/problem.hpp"

namespace skipm {

// LU factorisations on one rank: by LAPACK where the matrix is full, and by UMFPACK otherwise.

class LuFactor {
 public:
  virtual ~LuFactor() = default;

  /// v ← B⁻¹v, or B⁻ᵀv.
  virtual void solve(MarkedVector& v, bool transposed) = 0;

  /// The estimated work of the factorisation, in units of one entry of a sparse product.
  [[nodiscard]] virtual double cost() const = 0;
};

/// Factors a square matrix B. Returns null if it is singular to working precision. Its entries
/// should be about 1.
std::unique_ptr<LuFactor> factor_lu(const SparseColumns& matrix);

/// The rows that partial pivoting picks from a matrix of full column rank. A row's scale is its
/// priority. Returns nothing if the factorisation fails.
std::optional<Indices> pivot_rows(const SparseColumns& tall);

}  // namespace skipm
