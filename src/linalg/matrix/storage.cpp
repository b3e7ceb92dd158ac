#include "linalg/matrix/storage.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"

namespace skipm {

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
