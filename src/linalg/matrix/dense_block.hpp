#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "linalg/matrix/matrix.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Rows and columns of a sparse matrix that are mostly full where they meet, and hold most of its
/// entries there. They may lie in any order, as a dictionary does among slacks and side
/// constraints.
struct DenseBlock {
  Indices rows;
  Indices local_cols;
  double cols = 0;     ///< Its columns over all ranks.
  double entries = 0;  ///< Its nonzeros over all ranks.
};

/// Finds the block, if there is one. The result is the same on any number of ranks. Collective.
std::optional<DenseBlock> find_dense_block(const Communicator& comm, const Matrix& matrix);

/// The products with a sparse matrix, in which the dense kernels work on a copy of its block. Null
/// if there is no room for that copy. The matrix and the block must outlive the result. Collective.
std::unique_ptr<ColumnSlice> make_blocked_slice(const Communicator& comm, const Matrix& matrix,
                                                const DenseBlock& block);

}  // namespace skipm
