#include "linalg/matrix/dense_block.hpp"

#include <algorithm>
#include <array>
#include <mutex>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// The dense kernels gain nothing on shorter columns, or on fewer of them.
constexpr std::size_t kLeastBlockSide = 32;
constexpr double kLeastBlockEntries = 20'000;

/// A as the sum of its dense block and the sparse rest.
struct BlockAndRest {
  BlockAndRest(const SparseColumns& matrix, const ColumnSubset& subset, const DenseBlock& block)
      : place_of_col(places_among(subset.size(local_cols(matrix)), block.local_cols)),
        values(large_array(block.rows.size() * block.local_cols.size())),
        rest_columns{.rows = matrix.rows} {
    const Indices place_of_row = places_among(matrix.rows, block.rows);
    for (std::size_t j = 0; j < place_of_col.size(); ++j) {
      for_each_entry(matrix, subset[j], [&](std::size_t i, double a) {
        if (place_of_col[j] == kNoPlace || place_of_row[i] == kNoPlace) {
          return push_entry(rest_columns, i, a);
        }
        values[place_of_row[i] + place_of_col[j] * block.rows.size()] = a;
      });
      end_column(rest_columns);
    }
    dense = make_dense_slice(values.data(), block.rows.size(), block.local_cols.size());
    rest = make_slice(rest_columns);
  }

  Indices place_of_col;
  Vector values;
  SparseColumns rest_columns;
  std::unique_ptr<StoredSlice> dense;
  std::unique_ptr<StoredSlice> rest;
};

/// The copy is made on first use, since a matrix whose twins are folded is never multiplied whole.
class BlockedSlice final : public StoredSlice {
 public:
  BlockedSlice(const SparseColumns& matrix, ColumnSubset subset, DenseBlock block)
      : matrix_(matrix), subset_(std::move(subset)), block_(std::move(block)) {}

  [[nodiscard]] std::size_t rows() const override { return matrix_.rows; }
  [[nodiscard]] std::size_t cols() const override { return subset_.size(local_cols(matrix_)); }

  /// Each run of the dense sweep takes along the sparse columns that lie before its end.
  void sweep(ConstSpan v, Weigh weigh, Span sum) const override {
    const Indices& members = block_.local_cols;
    prices_.resize(cols());
    parts().rest->multiply_transposed(v, prices_);
    const auto weigh_between = [&](std::size_t first_member, std::size_t end) {
      const std::size_t first = first_member == 0 ? 0 : members[first_member - 1] + 1;
      if (end > first) weigh(first, Span(prices_).subspan(first, end - first));
    };
    const auto weigh_run = [&](std::size_t first, Span run) {
      for (std::size_t k = 0; k < run.size(); ++k) prices_[members[first + k]] += run[k];
      weigh_between(first, members[first + run.size() - 1] + 1);
      for (std::size_t k = 0; k < run.size(); ++k) run[k] = prices_[members[first + k]];
    };
    Vector block_sum(block_.rows.size());
    parts().dense->sweep(gathered(v, block_.rows), weigh_run, block_sum);
    weigh_between(members.size(), cols());
    parts().rest->multiply(prices_, sum);
    add_to_rows(block_sum, sum);
  }

  void multiply(ConstSpan x, Span sum) const override {
    Vector block_sum(block_.rows.size());
    parts().dense->multiply(gathered(x, block_.local_cols), block_sum);
    parts().rest->multiply(x, sum);
    add_to_rows(block_sum, sum);
  }

  void combine(IndexSpan columns, ConstSpan weights, Span sum) const override {
    const auto [positions, places] = members_among(columns);
    Vector block_sum(block_.rows.size());
    parts().dense->combine(places, gathered(weights, positions), block_sum);
    parts().rest->combine(columns, weights, sum);
    add_to_rows(block_sum, sum);
  }

  void dots(IndexSpan columns, ConstSpan v, Span products) const override {
    const auto [positions, places] = members_among(columns);
    Vector block_products(places.size());
    parts().dense->dots(places, gathered(v, block_.rows), block_products);
    parts().rest->dots(columns, v, products);
    for (std::size_t k = 0; k < places.size(); ++k) products[positions[k]] += block_products[k];
  }

  void gram(IndexSpan columns, ConstSpan weights, Precision precision,
            SquareMatrix& gram) const override {
    const Indices& rows = block_.rows;
    const Indices places = members_among(columns).places;
    SquareMatrix square(rows.size());
    parts().dense->gram(places, gathered(weights, block_.local_cols), precision, square);
    parts().rest->gram(columns, weights, precision, gram);
    for (std::size_t q = 0; q < rows.size(); ++q) {
      for (std::size_t p = 0; p <= q; ++p) gram(rows[p], rows[q]) += square(p, q);
    }
    // The products of a column's entries in the block with those outside it.
    for (const std::size_t place : places) {
      const std::size_t j = block_.local_cols[place];
      const double* const column = &parts().values[place * rows.size()];
      for_each_entry(parts().rest_columns, j, [&](std::size_t i, double a) {
        for (std::size_t p = 0; p < rows.size(); ++p) {
          gram(std::min(i, rows[p]), std::max(i, rows[p])) += weights[j] * a * column[p];
        }
      });
    }
  }

  // These serve the setup alone.
  void largest_entries(ConstSpan row_scale, ConstSpan col_scale, Span in_rows,
                       Span in_cols) const override {
    make_slice(matrix_, subset_)->largest_entries(row_scale, col_scale, in_rows, in_cols);
  }
  void multiply_transposed(ConstSpan v, Span products) const override {
    make_slice(matrix_, subset_)->multiply_transposed(v, products);
  }
  void squared_norms(ConstSpan row_scale, Span norms) const override {
    make_slice(matrix_, subset_)->squared_norms(row_scale, norms);
  }
  void absolute_products(ConstSpan x, ConstSpan y, Span sum, Span products) const override {
    make_slice(matrix_, subset_)->absolute_products(x, y, sum, products);
  }

 private:
  /// Where the block's columns stand in a list, and in the block.
  struct Members {
    Indices positions;
    Indices places;
  };

  [[nodiscard]] const BlockAndRest& parts() const {
    std::call_once(copied_,
                   [&] { parts_ = std::make_unique<BlockAndRest>(matrix_, subset_, block_); });
    return *parts_;
  }

  [[nodiscard]] Members members_among(IndexSpan columns) const {
    const Indices& place_of_col = parts().place_of_col;
    Members members;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (place_of_col[columns[k]] == kNoPlace) continue;
      members.positions.push_back(k);
      members.places.push_back(place_of_col[columns[k]]);
    }
    return members;
  }

  void add_to_rows(ConstSpan block_sum, Span sum) const {
    for (std::size_t p = 0; p < block_sum.size(); ++p) sum[block_.rows[p]] += block_sum[p];
  }

  const SparseColumns& matrix_;
  ColumnSubset subset_;
  DenseBlock block_;
  mutable std::once_flag copied_;
  mutable std::unique_ptr<BlockAndRest> parts_;
  mutable Vector prices_;
};

}  // namespace

/// The columns are those of at least half the length of the one that a typical entry is in. The
/// rows are those that are full enough in these columns.
std::optional<DenseBlock> find_dense_block(const Communicator& comm, const SparseColumns& matrix,
                                           const ColumnSubset& subset) {
  const std::size_t width = subset.size(local_cols(matrix));
  const auto length = [&](std::size_t j) {
    return matrix.starts[subset[j] + 1] - matrix.starts[subset[j]];
  };
  std::array<std::size_t, 2> sums{};
  for (std::size_t j = 0; j < width; ++j)
    sums = {sums[0] + length(j), sums[1] + length(j) * length(j)};
  comm.sum_each(sums);
  const auto entries = static_cast<double>(sums[0]);
  if (entries < kLeastBlockEntries || sums[1] < kLeastBlockSide * sums[0]) return std::nullopt;

  const std::size_t least_length = std::max(kLeastBlockSide, sums[1] / sums[0] / 2);
  DenseBlock block{.rows = {}, .local_cols = indices_where(width, [&](std::size_t j) {
                                 return length(j) >= least_length;
                               })};
  block.cols = static_cast<double>(comm.sum(block.local_cols.size()));
  if (block.cols < static_cast<double>(kLeastBlockSide)) return std::nullopt;
  Vector in_row(matrix.rows);
  for (const std::size_t j : block.local_cols) {
    for_each_entry(matrix, subset[j], [&](std::size_t i, double /*a*/) { ++in_row[i]; });
  }
  comm.sum_each(in_row);
  block.rows = indices_where(matrix.rows,
                             [&](std::size_t i) { return in_row[i] > kDenseFrom * block.cols; });
  for (const std::size_t i : block.rows) block.entries += in_row[i];
  if (block.rows.size() < kLeastBlockSide || 2 * block.entries < entries) return std::nullopt;
  return block;
}

std::unique_ptr<StoredSlice> make_blocked_slice(const Communicator& comm, const Columns& matrix,
                                                const ColumnSubset& subset) {
  const auto* const sparse = std::get_if<SparseColumns>(&matrix);
  std::optional<DenseBlock> block;
  if (sparse != nullptr) block = find_dense_block(comm, *sparse, subset);
  if (!block) return make_slice(matrix, subset);
  const auto bytes = static_cast<double>(12 * sparse->values.size() +
                                         8 * block->rows.size() * block->local_cols.size());
  if (!fits_in_memory(comm, bytes)) return make_slice(matrix, subset);
  return std::make_unique<BlockedSlice>(*sparse, subset, std::move(*block));
}

}  // namespace skipm
