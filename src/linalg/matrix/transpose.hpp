#pragma once

#include <algorithm>
#include <cstddef>

#include "linalg/matrix/matrix.hpp"
#include "linalg/sparse/marked_vector.hpp"
#include "parallel/partition.hpp"

// Transposes, for the dual of a problem and for reading a matrix by rows.

namespace skipm {

/// target(j, i) ← source(i, j) for a rows × cols source. Both lie by rows, with the given strides.
template <typename Real>
void transpose(const Real* source, std::size_t source_stride, std::size_t rows, std::size_t cols,
               Real* target, std::size_t target_stride) {
  constexpr std::size_t kBlock = 64 / sizeof(Real);  // One cache line.
  for (std::size_t j0 = 0; j0 < cols; j0 += kBlock) {
    const std::size_t j_end = std::min(j0 + kBlock, cols);
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t j = j0; j < j_end; ++j) {
        target[j * target_stride + i] = source[i * source_stride + j];
      }
    }
  }
}

/// The transpose of a matrix that one rank holds whole.
SparseColumns transposed(const Matrix& matrix);
inline SparseColumns transposed(const SparseColumns& matrix) {
  return transposed(*view_of(matrix));
}

/// The columns `mine` of Aᵀ. A dense result has room for `spare_cols` more. Collective.
Columns transposed(const Communicator& comm, const Matrix& matrix, const Share& mine,
                   std::size_t spare_cols = 0);

/// The products Aᵀv for a v with few nonzeros, as a pivot row of the simplex method needs them. It
/// reads only those rows of A, from a transpose that it makes unless A is dense and large. Local.
class RowCombiner {
 public:
  explicit RowCombiner(const Matrix& matrix) : matrix_(matrix) {}

  /// The first entries of `products`, which must be 0, become Aᵀv. Entries of v up to `negligible`
  /// in size may be left out.
  void multiply(MarkedVector& v, double negligible, MarkedVector& products);

 private:
  const Matrix& matrix_;
  std::optional<SparseColumns> by_rows_;
  Vector dense_rows_;
};

}  // namespace skipm
