#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "linalg/blocks/block_partition.hpp"
#include "parallel/route.hpp"

// One rank's blocks, after the columns of A have moved to the ranks of their blocks. A rank has
//
//   - as rows: all linking rows, and then the rows of its blocks;
//   - as variables: on the root all linking columns, and then the columns of its blocks.
//
// The entries of a linking column lie with the blocks of their rows, as *pieces*.

namespace skipm {

/// Moves vectors between the ranks' slices of the variables as given, and those with blocks.
/// Collective.
struct VariableMap {
  Nodes leaving;  ///< The given variables, in the order in which they are sent.
  Route route;
  Nodes arrivals;  ///< For each variable of the blocks, its place among those that arrive.

  template <typename T>
  [[nodiscard]] std::vector<T> forward(std::span<const T> given) const {
    std::vector<T> values(leaving.size());
    for (std::size_t k = 0; k < leaving.size(); ++k) values[k] = given[leaving[k]];
    const std::vector<T> arrived = route.forward(values);
    values.resize(arrivals.size());
    for (std::size_t j = 0; j < arrivals.size(); ++j) values[j] = arrived[arrivals[j]];
    return values;
  }

  template <typename T>
  [[nodiscard]] std::vector<T> back(std::span<const T> of_blocks) const {
    std::vector<T> values(arrivals.size());
    for (std::size_t j = 0; j < arrivals.size(); ++j) values[arrivals[j]] = of_blocks[j];
    const std::vector<T> returned = route.back(values);
    values.resize(leaving.size());
    for (std::size_t k = 0; k < leaving.size(); ++k) values[leaving[k]] = returned[k];
    return values;
  }
};

struct IndexRange {
  std::size_t first = 0;
  std::size_t end = 0;

  [[nodiscard]] std::size_t size() const { return end - first; }
  [[nodiscard]] bool contains(std::size_t k) const { return k >= first && k < end; }
};

/// A block's columns are of two kinds. The short ones are eliminated from the Newton system, as in
/// the normal equations. Those that are long, or coupled by Q, are *kept* as unknowns.
struct MatrixBlock {
  std::size_t number = 0;  ///< In the partition.
  IndexRange rows;
  IndexRange short_cols;
  IndexRange kept_cols;  ///< They follow the short ones.
  IndexRange pieces;
  std::size_t first_kept = 0;  ///< The unknown of its first kept column.
};

/// The *unknowns* of a rank are its rows, then all linking columns, and then its kept columns.
struct BlockSlice {
  std::size_t all_blocks = 0;  ///< Over all ranks.
  std::size_t linking_rows = 0;
  std::size_t linking_cols = 0;
  std::size_t unknowns = 0;
  std::vector<MatrixBlock> blocks{};
  Nodes given_rows{};  ///< The row of A that each row is.
  VariableMap variables;
  /// The linking columns are empty here. The entries of a column are in no particular order.
  SparseColumns columns{};
  SparseColumns pieces{};
  Nodes link_of_piece{};
  std::optional<Hessian> hessian{};

  [[nodiscard]] std::size_t rows() const { return given_rows.size(); }

  /// Renumbers the rows and the variables. Each list has the present number for each new one, and
  /// must keep the ranges of the blocks. `given` is as for deal_out(). Collective.
  void permute(const Communicator& comm, NodeSpan row_order, NodeSpan col_order,
               const Hessian* given);
};

/// Sends each block to its rank. `columns` is this rank's slice of A, and `hessian` may be null.
/// Collective.
BlockSlice deal_out(const Communicator& comm, SparseColumns columns, const Hessian* hessian,
                    const BlockPartition& partition, IndexSpan rank_of_block);

}  // namespace skipm
