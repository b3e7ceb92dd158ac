#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

// Building and walking the two ways of storing columns.

namespace skipm {

/// Row indices are 32 bits wide, and BLAS and PETSc count rows in an int.
inline constexpr std::size_t kMaxRows = (std::size_t{1} << 31) - 2;

/// A sparse entry takes 12 bytes and scalar code, a dense one 8 bytes and vector code. From this
/// density on, the dense kernels are faster and need at most twice the memory.
inline constexpr double kDenseFrom = 1.0 / 3;

inline std::size_t local_cols(const DenseColumns& matrix) { return matrix.cols; }
inline std::size_t local_cols(const SparseColumns& matrix) { return matrix.starts.size() - 1; }

inline std::size_t local_cols(const Columns& matrix) {
  return std::visit([](const auto& stored) { return local_cols(stored); }, matrix);
}

inline std::size_t row_count(const Columns& matrix) {
  return std::visit([](const auto& stored) { return stored.rows; }, matrix);
}

inline std::span<const double> stored_values(const Columns& matrix) {
  const auto* const dense = std::get_if<DenseColumns>(&matrix);
  return dense != nullptr ? dense->entries() : std::get<SparseColumns>(matrix).values;
}

inline std::size_t stored_entries(const Columns& matrix) { return stored_values(matrix).size(); }

/// Records whole passes over a matrix.
inline void count_passes(const Communicator& comm, const Columns& matrix, double passes = 1) {
  comm.meter().entries_read += passes * static_cast<double>(stored_entries(matrix));
}

/// The same for some of this rank's columns.
inline void count_reads(const Communicator& comm, const Columns& matrix, std::size_t columns) {
  if (columns == 0) return;
  count_passes(comm, matrix,
               static_cast<double>(columns) / static_cast<double>(local_cols(matrix)));
}

/// Calls visit(row, value) on the nonzeros of column j, from the top down.
template <typename Visit>
void for_each_entry(const SparseColumns& matrix, std::size_t j, Visit&& visit) {
  for (std::size_t p = matrix.starts[j]; p < matrix.starts[j + 1]; ++p) {
    if (matrix.values[p] != 0) visit(std::size_t{matrix.indices[p]}, matrix.values[p]);
  }
}

template <typename Visit>
void for_each_entry(const DenseColumns& matrix, std::size_t j, Visit&& visit) {
  const auto column = matrix.entries().subspan(j * matrix.rows, matrix.rows);
  for (std::size_t i = 0; i < column.size(); ++i) {
    if (column[i] != 0) visit(i, column[i]);
  }
}

template <typename Visit>
void for_each_entry(const Columns& matrix, std::size_t j, Visit&& visit) {
  std::visit([&](const auto& stored) { for_each_entry(stored, j, visit); }, matrix);
}

/// Whether holds(row, value) is true of all nonzeros of column j. It stops at the first that fails.
template <typename Holds>
bool all_entries(const Columns& matrix, std::size_t j, Holds holds) {
  if (const auto* const dense = std::get_if<DenseColumns>(&matrix)) {
    const auto column = dense->entries().subspan(j * dense->rows, dense->rows);
    for (std::size_t i = 0; i < column.size(); ++i) {
      if (column[i] != 0 && !holds(i, column[i])) return false;
    }
    return true;
  }
  const auto& sparse = std::get<SparseColumns>(matrix);
  for (std::size_t p = sparse.starts[j]; p < sparse.starts[j + 1]; ++p) {
    if (sparse.values[p] != 0 && !holds(std::size_t{sparse.indices[p]}, sparse.values[p]))
      return false;
  }
  return true;
}

/// The nonzeros of column j.
inline std::size_t column_length(const Columns& matrix, std::size_t j) {
  std::size_t length = 0;
  for_each_entry(matrix, j, [&](std::size_t /*i*/, double /*a*/) { ++length; });
  return length;
}

/// The place of the only nonzero, if there is exactly one. It seldom reads far.
template <typename Real>
std::optional<std::size_t> sole_nonzero(std::span<const Real> entries) {
  const auto is_nonzero = [](Real entry) { return entry != 0; };
  const auto first = std::ranges::find_if(entries, is_nonzero);
  if (first == entries.end() || std::any_of(first + 1, entries.end(), is_nonzero)) return {};
  return static_cast<std::size_t>(first - entries.begin());
}

/// aⱼᵀv
inline double dot_column(const Columns& matrix, std::size_t j, std::span<const double> v) {
  double product = 0;
  for_each_entry(matrix, j, [&](std::size_t i, double a) { product += a * v[i]; });
  return product;
}

/// Adds an entry to the column under construction, which end_column() completes.
inline void push_entry(SparseColumns& matrix, std::size_t row, double value) {
  matrix.indices.push_back(static_cast<std::uint32_t>(row));
  matrix.values.push_back(value);
}

inline void end_column(SparseColumns& matrix) { matrix.starts.push_back(matrix.values.size()); }

/// Makes room for many entries, on huge pages where the system has them.
void reserve_entries(SparseColumns& matrix, std::size_t count);

/// Sorts each column by row, adds up entries in the same place, and drops zeros.
void canonicalize(SparseColumns& matrix);

/// A matrix of zeros. Throws InputError if it cannot fit in memory. Collective.
DenseColumns allocate_dense(const Communicator& comm, std::size_t rows, std::size_t local_cols);

/// Whether a matrix with these nonzeros on this rank is best stored densely. Collective.
bool is_full_enough(const Communicator& comm, std::size_t rows, std::size_t local_cols,
                    std::size_t local_nonzeros);

/// The same matrix, stored densely if it is full enough for that to be faster. Collective.
Columns choose_storage(const Communicator& comm, SparseColumns matrix);

/// The dense matrix for which walk(j, visit) calls visit(row, value) on column j. Collective.
template <typename Walk>
DenseColumns build_dense(const Communicator& comm, std::size_t rows, std::size_t cols, Walk walk) {
  DenseColumns dense = allocate_dense(comm, rows, cols);
  for (std::size_t j = 0; j < cols; ++j) {
    walk(j, [&](std::size_t i, double value) { dense.values[i + j * rows] = value; });
  }
  return dense;
}

/// The same as a sparse matrix, for a walk from the top down. Local.
template <typename Walk>
SparseColumns build_sparse(std::size_t rows, std::size_t cols, Walk walk) {
  SparseColumns sparse{.rows = rows};
  for (std::size_t j = 0; j < cols; ++j) {
    walk(j, [&](std::size_t i, double value) { push_entry(sparse, i, value); });
    end_column(sparse);
  }
  return sparse;
}

/// The same in the better storage, with no copy in the other. Collective.
template <typename Walk>
Columns build_columns(const Communicator& comm, std::size_t rows, std::size_t cols, Walk walk) {
  std::size_t nonzeros = 0;
  for (std::size_t j = 0; j < cols; ++j) walk(j, [&](std::size_t, double) { ++nonzeros; });
  if (is_full_enough(comm, rows, cols, nonzeros)) return build_dense(comm, rows, cols, walk);
  return build_sparse(rows, cols, walk);
}

}  // namespace skipm
