#include "linalg/matrix/storage.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"

namespace skipm {

void require_valid_shape(const SparseColumns& matrix) {
  const auto& starts = matrix.starts;
  require(!starts.empty() && starts.front() == 0 && starts.back() == matrix.values.size() &&
              matrix.indices.size() == matrix.values.size() &&
              std::is_sorted(starts.begin(), starts.end()),
          "the column starts of a sparse matrix must rise from 0 to the number of its entries");
  for (std::size_t j = 0; j < local_cols(matrix); ++j) {
    const auto rows = std::span(matrix.indices).subspan(starts[j], starts[j + 1] - starts[j]);
    require(std::adjacent_find(rows.begin(), rows.end(), std::greater_equal()) == rows.end() &&
                (rows.empty() || rows.back() < matrix.rows),
            "the row indices of a sparse column must increase and be less than the rows");
  }
}

void require_valid_shape(const Columns& any) {
  if (const auto* const sparse = std::get_if<SparseColumns>(&any))
    return require_valid_shape(*sparse);
  const auto& matrix = std::get<DenseColumns>(any);
  require(matrix.values.empty() || matrix.borrowed.empty(),
          "a dense matrix has values of its own or borrowed ones, not both");
  const std::size_t count = matrix.entries().size();
  require(matrix.rows == 0 ? count == 0
                           : count % matrix.rows == 0 && count / matrix.rows == matrix.cols,
          "a dense matrix must have rows * cols values");
}

void append_column(const std::vector<std::pair<std::size_t, double>>& entries, Columns& matrix) {
  if (auto* const sparse = std::get_if<SparseColumns>(&matrix)) {
    for (const auto& [i, a] : entries) push_entry(*sparse, i, a);
    return end_column(*sparse);
  }
  auto& dense = std::get<DenseColumns>(matrix);
  dense.values.resize(++dense.cols * dense.rows);
  for (const auto& [i, a] : entries) dense.values[i + (dense.cols - 1) * dense.rows] = a;
}

void scale_entries(std::span<const double> rows, std::span<const double> cols, Columns& matrix) {
  auto* const sparse = std::get_if<SparseColumns>(&matrix);
  double* value =
      (sparse != nullptr ? sparse->values : std::get<DenseColumns>(matrix).values).data();
  for (std::size_t j = 0; j < cols.size(); ++j) {
    if (sparse == nullptr) {
      for (const double row : rows) *value++ *= row * cols[j];
      continue;
    }
    for (std::size_t p = sparse->starts[j]; p < sparse->starts[j + 1]; ++p)
      *value++ *= rows[sparse->indices[p]] * cols[j];
  }
}

void reserve_entries(SparseColumns& matrix, std::size_t count) {
  matrix.indices.reserve(count);
  matrix.values.reserve(count);
  ask_for_huge_pages(matrix.indices.data(), count * sizeof(std::uint32_t));
  ask_for_huge_pages(matrix.values.data(), count * sizeof(double));
}

void canonicalize(SparseColumns& matrix) {
  std::vector<std::pair<std::uint32_t, double>> column;
  std::size_t read = 0;
  std::size_t written = 0;
  for (std::size_t j = 0; j < local_cols(matrix); ++j) {
    column.clear();
    for (; read < matrix.starts[j + 1]; ++read) {
      column.emplace_back(matrix.indices[read], matrix.values[read]);
    }
    std::sort(column.begin(), column.end());
    for (std::size_t k = 0; k < column.size();) {
      const std::uint32_t row = column[k].first;
      double value = 0;
      for (; k < column.size() && column[k].first == row; ++k) value += column[k].second;
      if (value == 0) continue;
      matrix.indices[written] = row;
      matrix.values[written++] = value;
    }
    matrix.starts[j + 1] = written;
  }
  matrix.indices.resize(written);
  matrix.values.resize(written);
}

DenseColumns allocate_dense(const Communicator& comm, std::size_t rows, std::size_t local_cols) {
  require_memory(comm, 8.0 * static_cast<double>(rows) * static_cast<double>(local_cols),
                 fmt::format("a dense {} x {} matrix", rows, comm.sum(local_cols)));
  DenseColumns dense{.rows = rows, .cols = local_cols};
  fail_together(comm, [&] { dense.values = large_array(rows * local_cols); });
  return dense;
}

bool is_full_enough(const Communicator& comm, std::size_t rows, std::size_t local_cols,
                    std::size_t local_nonzeros) {
  const auto nonzeros = static_cast<double>(comm.sum(local_nonzeros));
  const auto cols = static_cast<double>(comm.sum(local_cols));
  return nonzeros > kDenseFrom * static_cast<double>(rows) * cols;
}

Columns choose_storage(const Communicator& comm, SparseColumns matrix) {
  if (!is_full_enough(comm, matrix.rows, local_cols(matrix), matrix.values.size())) return matrix;
  return build_dense(comm, matrix.rows, local_cols(matrix),
                     [&](std::size_t j, auto visit) { for_each_entry(matrix, j, visit); });
}

}  // namespace skipm
