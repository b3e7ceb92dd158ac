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

// Building and walking `Columns`, the dense and sparse arrays of the public interface. The solver
// reads a model's matrix through matrix.hpp, and uses these for the matrices that it makes.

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

/// Throws InputError if the arrays of a matrix do not fit together.
void require_valid_shape(const SparseColumns& matrix);
void require_valid_shape(const Columns& any);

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

/// The number of nonzeros in column j.
template <typename AnyMatrix>
std::size_t column_length(const AnyMatrix& matrix, std::size_t j) {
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
template <typename AnyMatrix>
double dot_column(const AnyMatrix& matrix, std::size_t j, std::span<const double> v) {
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

/// Adds a last column, given by its rows and values from the top down.
void append_column(const std::vector<std::pair<std::size_t, double>>& entries, Columns& matrix);

/// A ← diag(rows) A diag(cols)
void scale_entries(std::span<const double> rows, std::span<const double> cols, Columns& matrix);

/// Makes room for many entries, on huge pages where the system has them.
void reserve_entries(SparseColumns& matrix, std::size_t count);

/// Sorts each column by row, adds up entries in the same place, and drops zeros.
void canonicalize(SparseColumns& matrix);

/// A matrix of zeros. Throws InputError if it cannot fit in memory. Collective.
DenseColumns allocate_dense(const Communicator& comm, std::size_t rows, std::size_t local_cols);

/// Whether a matrix with these nonzeros on this rank is best stored densely. Collective.
bool is_full_enough(const Communicator& comm, std::size_t rows, std::size_t local_cols,
                    std::size_t local_nonzeros);

/// Returns the matrix, stored densely if it is full enough for that to be faster. Collective.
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

/// The sparse matrix for such a walk, which must go from the top down. Local.
template <typename Walk>
SparseColumns build_sparse(std::size_t rows, std::size_t cols, Walk walk) {
  SparseColumns sparse{.rows = rows};
  for (std::size_t j = 0; j < cols; ++j) {
    walk(j, [&](std::size_t i, double value) { push_entry(sparse, i, value); });
    end_column(sparse);
  }
  return sparse;
}

/// The matrix for such a walk in whichever storage is better. It walks twice, and makes no copy in
/// the other storage. Collective.
template <typename Walk>
Columns build_columns(const Communicator& comm, std::size_t rows, std::size_t cols, Walk walk) {
  std::size_t nonzeros = 0;
  for (std::size_t j = 0; j < cols; ++j) walk(j, [&](std::size_t, double) { ++nonzeros; });
  if (is_full_enough(comm, rows, cols, nonzeros)) return build_dense(comm, rows, cols, walk);
  return build_sparse(rows, cols, walk);
}

}  // namespace skipm
