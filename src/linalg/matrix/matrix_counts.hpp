#pragma once

#include <cstddef>

#include "linalg/matrix/column_slice.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The sizes of a matrix that the cost of an iteration depends on.
struct MatrixCounts {
  /// Columns with more entries than this may be kept out of a sparse normal matrix.
  static constexpr std::size_t kLongestShort = 40;

  /// Of a matrix without columns so far.
  MatrixCounts(std::size_t height, bool is_dense)
      : dense(is_dense), rows(static_cast<double>(height)) {}
  /// Of all ranks' columns. Collective.
  MatrixCounts(const Communicator& comm, const Columns& matrix, const ColumnSubset& subset = {});

  void add_columns(std::size_t count, std::size_t length);
  /// Of this share of the columns, if they are like the others.
  [[nodiscard]] MatrixCounts part(double share) const;

  /// Adds the other ranks' columns. Collective.
  void unite(const Communicator& comm);

  bool dense = false;
  bool with_hessian = false;  ///< Set by a survey of a whole problem, if that has a diagonal Q.
  double rows = 0;
  double cols = 0;
  double entries = 0;
  double pairs = 0;  ///< Of entries that share a column.
  double long_cols = 0;
  double long_pairs = 0;
  double longest = 0;

  // Of the DenseBlock of a sparse matrix. The counts above include it.
  double block_rows = 0;
  double block_cols = 0;
  double block_entries = 0;
};

}  // namespace skipm
