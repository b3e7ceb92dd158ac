#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "linalg/matrix/column_slice.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Rows and columns of a sparse matrix that are mostly full where they meet, and hold most of its
/// entries there. They may lie in any order, as a dictionary does among slacks and side
/// constraints.
struct DenseBlock {
  Indices rows;
  Indices local_cols;  ///< Their places in the subset.
  double cols = 0;     ///< Over all ranks.
  double entries = 0;  ///< The nonzeros in it, over all ranks.

  [[nodiscard]] double cells() const { return static_cast<double>(rows.size()) * cols; }
};

/// The same on any number of ranks. Collective.
std::optional<DenseBlock> find_dense_block(const Communicator& comm, const SparseColumns& matrix,
                                           const ColumnSubset& subset);

/// As make_slice(), for many products. If a sparse matrix has a dense block, and there is room for
/// a copy, the dense kernels work on that. Collective.
std::unique_ptr<StoredSlice> make_blocked_slice(const Communicator& comm, const Columns& matrix,
                                                const ColumnSubset& subset = {});

}  // namespace skipm
