#include "linalg/matrix/matrix_counts.hpp"

#include <algorithm>
#include <array>
#include <tuple>

#include "linalg/matrix/dense_block.hpp"
#include "linalg/matrix/storage.hpp"

namespace skipm {

MatrixCounts::MatrixCounts(const Communicator& comm, const Columns& matrix,
                           const ColumnSubset& subset)
    : MatrixCounts(row_count(matrix), std::holds_alternative<DenseColumns>(matrix)) {
  const std::size_t width = subset.size(local_cols(matrix));
  if (const auto* const sparse = std::get_if<SparseColumns>(&matrix)) {
    for (std::size_t j = 0; j < width; ++j) {
      add_columns(1, sparse->starts[subset[j] + 1] - sparse->starts[subset[j]]);
    }
    if (const std::optional<DenseBlock> block = find_dense_block(comm, *sparse, subset)) {
      block_rows = static_cast<double>(block->rows.size());
      block_cols = block->cols;
      block_entries = block->entries;
    }
  } else if (width > 0) {
    add_columns(width, row_count(matrix));
  }
  unite(comm);
}

void MatrixCounts::add_columns(std::size_t count, std::size_t length) {
  const auto n = static_cast<double>(count);
  const auto k = static_cast<double>(length);
  cols += n;
  entries += n * k;
  pairs += n * k * (k + 1) / 2;
  longest = std::max(longest, k);
  if (length <= kLongestShort) return;
  long_cols += n;
  long_pairs += n * k * (k + 1) / 2;
}

MatrixCounts MatrixCounts::part(double share) const {
  MatrixCounts c = *this;
  for (double* count : {&c.cols, &c.entries, &c.pairs, &c.long_cols, &c.long_pairs, &c.block_cols,
                        &c.block_entries}) {
    *count *= share;
  }
  return c;
}

void MatrixCounts::unite(const Communicator& comm) {
  std::array sums{cols, entries, pairs, long_cols, long_pairs};
  const Later most = comm.max_later({longest});
  comm.sum_each(sums);
  std::tie(cols, entries, pairs, long_cols, long_pairs) = std::tuple_cat(sums);
  longest = most[0];
}

}  // namespace skipm
