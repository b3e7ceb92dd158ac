#pragma once

#include <cstddef>

#include "parallel/communicator.hpp"

namespace skipm {

/// The sizes of a whole matrix that its costs in time and memory depend on. The Analysis of a
/// matrix has them, and for a dry run they can be built from the lengths of its columns alone.
///
/// The *dense block* is the part of the matrix that the dense kernels read: all of a dense matrix,
/// the DenseBlock of a sparse one, or nothing. The other counts include it.
struct MatrixCounts {
  /// Columns with more entries than this are *long*, and may be kept out of a sparse normal matrix.
  static constexpr std::size_t kLongestShort = 40;

  /// The counts of a matrix that has no columns yet.
  MatrixCounts(std::size_t height, bool is_dense)
      : rows(static_cast<double>(height)), block_rows(is_dense ? rows : 0), is_dense_(is_dense) {}

  void add_columns(std::size_t count, std::size_t length);
  /// Adds the other ranks' columns. Collective.
  void unite(const Communicator& comm);

  /// The counts of this share of the columns, if they are like the others.
  [[nodiscard]] MatrixCounts part(double share) const;
  /// The counts of the transpose, if all rows are equally long.
  [[nodiscard]] MatrixCounts of_transpose() const;

  [[nodiscard]] bool has_dense_block() const { return block_rows > 0; }
  [[nodiscard]] bool is_all_dense() const { return block_rows == rows && block_cols == cols; }
  /// The memory that a copy of the matrix takes, in double precision.
  [[nodiscard]] double bytes() const { return is_dense_ ? 8 * entries : 12 * entries + 8 * cols; }
  /// The memory that the matrix itself takes. That of a streamed one leaves out its pieces.
  [[nodiscard]] double held_bytes() const {
    return bytes() - entries * (is_streamed ? (is_dense_ ? 8 : 12) : 8 - value_bytes);
  }

  /// For the log.
  [[nodiscard]] const char* storage_name() const { return is_dense_ ? "dense" : "sparse"; }

  double rows = 0;
  double cols = 0;
  double entries = 0;
  double pairs = 0;       ///< The pairs of entries that share a column: the terms of A Aᵀ.
  double singletons = 0;  ///< The columns with at most one entry.
  double singleton_entries = 0;
  double long_cols = 0;
  double long_pairs = 0;
  double longest = 0;  ///< The most entries in a column.
  double value_bytes = sizeof(double);
  bool is_streamed = false;  ///< It stays in a file, which each pass reads again.

  // The dense block.
  double block_rows = 0;
  double block_cols = 0;
  double block_entries = 0;

 private:
  bool is_dense_;
};

}  // namespace skipm
