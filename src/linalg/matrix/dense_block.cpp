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
  BlockAndRest(const Matrix& matrix, const DenseBlock& block)
      : place_of_col(places_among(matrix.cols(), block.local_cols)),
        values(large_array(block.rows.size() * block.local_cols.size())),
        rest_columns{.rows = matrix.rows()} {
    const Indices place_of_row = places_among(matrix.rows(), block.rows);
    for (std::size_t j = 0; j < place_of_col.size(); ++j) {
      for_each_entry(matrix, j, [&](std::size_t i, double a) {
        if (place_of_col[j] == kNoPlace || place_of_row[i] == kNoPlace) {
          return push_entry(rest_columns, i, a);
        }
        values[place_of_row[i] + place_of_col[j] * block.rows.size()] = a;
      });
      end_column(rest_columns);
    }
    dense = dense_view(values.data(), block.rows.size(), block.local_cols.size());
    rest = view_of(rest_columns);
  }

  Indices place_of_col;
  Vector values;
  SparseColumns rest_columns;
  std::unique_ptr<Matrix> dense;
  std::unique_ptr<Matrix> rest;
};

/// The copy is made on first use, since a matrix whose parallel columns are merged is never
/// multiplied whole.
class BlockedSlice final : public ColumnSlice {
 public:
  BlockedSlice(const Matrix& matrix, const DenseBlock& block) : matrix_(matrix), block_(block) {}

  [[nodiscard]] std::size_t rows() const override { return matrix_.rows(); }
  [[nodiscard]] std::size_t cols() const override { return matrix_.cols(); }

  /// Each run of the dense sweep takes along the sparse columns that lie before its end.
  void sweep(ConstSpan v, Weigh weigh, Span sum) const override {
    const Indices& in_block = block_.local_cols;
    prices_.resize(cols());
    parts().rest->multiply_transposed(v, prices_);
    const auto weigh_between = [&](std::size_t first_place, std::size_t end) {
      const std::size_t first = first_place == 0 ? 0 : in_block[first_place - 1] + 1;
      if (end > first) weigh(first, Span(prices_).subspan(first, end - first));
    };
    const auto weigh_run = [&](std::size_t first, Span run) {
      for (std::size_t k = 0; k < run.size(); ++k) prices_[in_block[first + k]] += run[k];
      weigh_between(first, in_block[first + run.size() - 1] + 1);
      for (std::size_t k = 0; k < run.size(); ++k) run[k] = prices_[in_block[first + k]];
    };
    Vector block_sum(block_.rows.size());
    parts().dense->sweep(gathered(v, block_.rows), weigh_run, block_sum);
    weigh_between(in_block.size(), cols());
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
    const auto [positions, places] = block_cols_among(columns);
    Vector block_sum(block_.rows.size());
    parts().dense->combine(places, gathered(weights, positions), block_sum);
    parts().rest->combine(columns, weights, sum);
    add_to_rows(block_sum, sum);
  }

  void dots(IndexSpan columns, ConstSpan v, Span products) const override {
    const auto [positions, places] = block_cols_among(columns);
    Vector block_products(places.size());
    parts().dense->dots(places, gathered(v, block_.rows), block_products);
    parts().rest->dots(columns, v, products);
    for (std::size_t k = 0; k < places.size(); ++k) products[positions[k]] += block_products[k];
  }

  void gram(IndexSpan columns, ConstSpan weights, SquareMatrix& gram) const override {
    const Indices& rows = block_.rows;
    const Indices places = block_cols_among(columns).places;
    SquareMatrix square(rows.size());
    parts().dense->gram(places, gathered(weights, block_.local_cols), square);
    parts().rest->gram(columns, weights, gram);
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

 private:
  /// Where the block's columns stand in a list, and in the block.
  struct Positions {
    Indices positions;
    Indices places;
  };

  [[nodiscard]] const BlockAndRest& parts() const {
    std::call_once(copied_, [&] { parts_ = std::make_unique<BlockAndRest>(matrix_, block_); });
    return *parts_;
  }

  [[nodiscard]] Positions block_cols_among(IndexSpan columns) const {
    const Indices& place_of_col = parts().place_of_col;
    Positions found;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (place_of_col[columns[k]] == kNoPlace) continue;
      found.positions.push_back(k);
      found.places.push_back(place_of_col[columns[k]]);
    }
    return found;
  }

  void add_to_rows(ConstSpan block_sum, Span sum) const {
    for (std::size_t p = 0; p < block_sum.size(); ++p) sum[block_.rows[p]] += block_sum[p];
  }

  const Matrix& matrix_;
  const DenseBlock& block_;
  mutable std::once_flag copied_;
  mutable std::unique_ptr<BlockAndRest> parts_;
  mutable Vector prices_;
};

}  // namespace

/// The columns are those of at least half the length of the one that a typical entry is in. The
/// rows are those that are full enough in these columns.
std::optional<DenseBlock> find_dense_block(const Communicator& comm, const Matrix& matrix) {
  const std::size_t width = matrix.cols();
  std::array<std::size_t, 2> sums{};
  for (std::size_t j = 0; j < width; ++j) {
    const std::size_t length = matrix.length(j);
    sums = {sums[0] + length, sums[1] + length * length};
  }
  comm.sum_each(sums);
  const auto entries = static_cast<double>(sums[0]);
  if (entries < kLeastBlockEntries || sums[1] < kLeastBlockSide * sums[0]) return std::nullopt;

  const std::size_t least_length = std::max(kLeastBlockSide, sums[1] / sums[0] / 2);
  DenseBlock block{.rows = {}, .local_cols = indices_where(width, [&](std::size_t j) {
                                 return matrix.length(j) >= least_length;
                               })};
  block.cols = static_cast<double>(comm.sum(block.local_cols.size()));
  if (block.cols < static_cast<double>(kLeastBlockSide)) return std::nullopt;
  Vector in_row(matrix.rows());
  for (const std::size_t j : block.local_cols) {
    for_each_entry(matrix, j, [&](std::size_t i, double /*a*/) { ++in_row[i]; });
  }
  comm.sum_each(in_row);
  block.rows = indices_where(matrix.rows(),
                             [&](std::size_t i) { return in_row[i] > kDenseFrom * block.cols; });
  for (const std::size_t i : block.rows) block.entries += in_row[i];
  if (block.rows.size() < kLeastBlockSide || 2 * block.entries < entries) return std::nullopt;
  return block;
}

std::unique_ptr<ColumnSlice> make_blocked_slice(const Communicator& comm, const Matrix& matrix,
                                                const DenseBlock& block) {
  const auto bytes =
      static_cast<double>(12 * matrix.entries() + 8 * block.rows.size() * block.local_cols.size());
  if (!fits_in_memory(comm, bytes)) return nullptr;
  return std::make_unique<BlockedSlice>(matrix, block);
}

}  // namespace skipm
