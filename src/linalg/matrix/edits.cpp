#include "linalg/matrix/edits.hpp"

#include <algorithm>
#include <utility>

#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// A matrix that has to move gets room for this share more. Untouched memory costs nothing.
constexpr std::size_t kEntriesPerSpare = 4;

void make_room(DenseColumns& matrix, std::size_t entries) {
  if (matrix.borrowed.empty() && entries <= matrix.values.capacity()) return;
  Vector values;
  values.reserve(entries + entries / kEntriesPerSpare);
  ask_for_huge_pages(values.data(), values.capacity() * sizeof(double));
  values.assign(matrix.entries().begin(), matrix.entries().end());
  matrix.values = std::move(values);
  matrix.borrowed = {};
}

/// Puts `added` in the place of `count` items from `first` on.
template <typename T>
void splice(std::vector<T>& items, std::size_t first, std::size_t count,
            const std::vector<T>& added) {
  const auto place = items.begin() + static_cast<std::ptrdiff_t>(first);
  items.insert(items.erase(place, place + static_cast<std::ptrdiff_t>(count)), added.begin(),
               added.end());
}

}  // namespace

void take_ownership(Columns& matrix) {
  if (auto* const dense = std::get_if<DenseColumns>(&matrix))
    make_room(*dense, dense->entries().size());
}

void append_columns(const Matrix& added, Columns& matrix) {
  if (auto* const dense = std::get_if<DenseColumns>(&matrix))
    make_room(*dense, dense->rows * (dense->cols + added.cols()));
  std::vector<std::pair<std::size_t, double>> entries;
  for (std::size_t j = 0; j < added.cols(); ++j, entries.clear()) {
    for_each_entry(added, j, [&](std::size_t i, double a) { entries.emplace_back(i, a); });
    append_column(entries, matrix);
  }
}

void append_rows(const Matrix& added, Columns& matrix) {
  const std::size_t before = row_count(matrix);
  const std::size_t rows = before + added.rows();
  if (auto* const dense = std::get_if<DenseColumns>(&matrix)) {
    make_room(*dense, rows * dense->cols);
    dense->values.resize(rows * dense->cols);
    dense->rows = rows;
    double* const values = dense->values.data();
    for (std::size_t j = dense->cols; j-- > 0 && rows > before;) {
      double* const below = values + j * rows + before;
      if (j > 0) std::copy_backward(values + j * before, values + (j + 1) * before, below);
      std::fill_n(below, added.rows(), 0.0);
      for_each_entry(added, j, [&](std::size_t i, double a) { below[i] = a; });
    }
    return;
  }
  const auto& upper = std::get<SparseColumns>(matrix);
  SparseColumns both{.rows = rows};
  reserve_entries(both, upper.values.size() + added.entries());
  for (std::size_t j = 0; j < added.cols(); ++j) {
    for_each_entry(upper, j, [&](std::size_t i, double a) { push_entry(both, i, a); });
    for_each_entry(added, j, [&](std::size_t i, double a) { push_entry(both, before + i, a); });
    end_column(both);
  }
  matrix = std::move(both);
}

void replace_column(std::size_t j, ConstSpan values, Columns& matrix) {
  if (auto* const dense = std::get_if<DenseColumns>(&matrix))
    return copy_to(values, Span(dense->values).subspan(j * dense->rows));
  auto& sparse = std::get<SparseColumns>(matrix);
  SparseColumns column;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] != 0) push_entry(column, i, values[i]);
  }
  const std::size_t length = sparse.starts[j + 1] - sparse.starts[j];
  splice(sparse.indices, sparse.starts[j], length, column.indices);
  splice(sparse.values, sparse.starts[j], length, column.values);
  for (std::size_t k = j + 1; k < sparse.starts.size(); ++k)
    sparse.starts[k] += column.values.size() - length;
}

}  // namespace skipm
