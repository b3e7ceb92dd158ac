#pragma once

#include <cstddef>
#include <optional>

#include "linalg/graph/separator.hpp"
#include "linalg/matrix/hessian.hpp"

namespace skipm {

/// The blocks of a sparse matrix A. In a suitable order of its rows and columns,
///
///         ⎡ A₁        L₁ ⎤
///     A = ⎢    ⋱      ⋮  ⎥
///         ⎢       Aₚ  Lₚ ⎥
///         ⎣ B₁ …  Bₚ  L₀ ⎦
///
/// The last rows and columns are the *linking* ones, and together they are the *border*. Q couples
/// two columns only if they are in one block, or one of them is linking.
struct BlockPartition {
  Nodes of_rows;  ///< The block of every row, or kNoNode for a linking one.
  Nodes of_cols;  ///< The same for this rank's columns.
  /// The work on each block: the entries of its rows plus those of its columns, and a fixed
  /// overhead for each row and column.
  Vector weights;
  std::size_t linking_rows = 0;
  std::size_t linking_cols = 0;

  [[nodiscard]] std::size_t border() const { return linking_rows + linking_cols; }
};

/// Finds blocks from the pattern alone, on the root. `columns` is this rank's slice of A, and
/// `hessian` may be null. Collective.
std::optional<BlockPartition> find_blocks(const Communicator& comm, const SparseColumns& columns,
                                          const Hessian* hessian, const SeparationGoal& goal);

}  // namespace skipm
