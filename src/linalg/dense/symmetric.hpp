#pragma once

#include <cstddef>
#include <span>

#include "linalg/dense/square_matrix.hpp"

// Forming and factoring dense symmetric matrices, in their upper triangles. The solver's own
// threads call BLAS on parts of them, since two pools of threads in turn would spin against each
// other.

namespace skipm {

enum class Precision { full, single };

/// The number of vectors in a panel: enough for a rank-k update to reach its full rate.
inline constexpr std::size_t kPanelVectors = 384;

/// gram += Σ vₖvₖᵀ over k < count, where fill(k, v) writes vₖ. Single precision takes half the
/// time.
template <typename Real>
void add_outer_products(std::size_t count, FunctionRef<void(std::size_t k, Span v)> fill,
                        std::size_t order, Real* gram);

/// gram += Σ vₖvₖᵀ, for vectors vₖ that are stored one after another.
void add_outer_products(ConstSpan vectors, Precision precision, SquareMatrix& gram);

/// a ← R with RᵀR = a, for a square stored by columns. Returns false if a pivot is not positive.
template <typename Real>
[[nodiscard]] bool cholesky(std::size_t order, Real* a);

/// a ← R with RᵀR = Pᵀa P, for a semidefinite a. The result lists the columns of a in the order of
/// P. The rows of R beyond its numerical rank are left 0.
Indices pivoted_cholesky(SquareMatrix& a);

/// One step of cholesky(): the first rows of an upper triangle become those of R.
template <typename Real>
[[nodiscard]] bool factor_rows(std::size_t rows, std::size_t cols, Real* a, std::size_t stride);

/// A matrix that is stored by columns, `stride` apart.
template <typename Real>
struct Strided {
  const Real* values;
  std::size_t rows;
  std::size_t cols;
  std::size_t stride;
};

enum class Orientation { plain, transposed };

/// c −= a b, or aᵀb.
template <typename Real>
void subtract_product(Strided<Real> a, Orientation form, Strided<Real> b, Real* c,
                      std::size_t c_stride);

/// x ← R⁻¹x or R⁻ᵀx, for so many columns x.
template <typename Real>
void solve_triangle(Strided<Real> r, Orientation form, std::size_t count, Real* x,
                    std::size_t x_stride);

}  // namespace skipm
