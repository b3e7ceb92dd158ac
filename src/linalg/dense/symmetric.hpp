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
void add_outer_products(std::size_t count, FunctionRef<void(std::size_t k, Span v)> fill,
                        Precision precision, SquareMatrix& gram);

/// gram += Σ vₖvₖᵀ, for vectors vₖ that are stored one after another.
void add_outer_products(ConstSpan vectors, Precision precision, SquareMatrix& gram);

/// a ← R with RᵀR = a, for a square stored by columns. Returns false if a pivot is not positive.
[[nodiscard]] bool cholesky(std::size_t order, double* a);
[[nodiscard]] bool cholesky(std::size_t order, float* a);

}  // namespace skipm
