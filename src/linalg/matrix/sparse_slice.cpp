#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/storage.hpp"

namespace skipm {
namespace {

/// Columns in a block of a sweep: few enough that they are still in the cache for the sum.
constexpr std::size_t kBlockCols = 128;

bool are_all_ones(ConstSpan values) {
  constexpr std::size_t kPiece = 512;
  static const Vector ones(kPiece, 1);
  for (std::size_t first = 0; first < values.size(); first += kPiece) {
    const ConstSpan piece = values.subspan(first, std::min(kPiece, values.size() - first));
    if (std::memcmp(piece.data(), ones.data(), piece.size_bytes()) != 0) return false;
  }
  return true;
}

/// With `AllOnes`, as in set covering, the values are not read: that is two thirds of the bytes.
template <bool AllOnes>
class SparseSlice final : public StoredSlice {
 public:
  SparseSlice(const SparseColumns& columns, std::unique_ptr<SparseColumns> owned)
      : owned_(std::move(owned)),
        rows_(columns.rows),
        starts_(columns.starts),
        indices_(columns.indices.data()),
        values_(columns.values.data()) {}

  [[nodiscard]] std::size_t rows() const override { return rows_; }
  [[nodiscard]] std::size_t cols() const override { return starts_.size() - 1; }

  void sweep(ConstSpan v, Weigh weigh, Span sum) const override {
    fold_columns(Fold::sum, sum, [&](std::size_t first, std::size_t end, Span own) {
      std::array<double, kBlockCols> storage{};
      for (; first < end; first += kBlockCols) {
        const Span block(storage.data(), std::min(kBlockCols, end - first));
        for (std::size_t k = 0; k < block.size(); ++k) block[k] = dot_column(first + k, v);
        weigh(first, block);
        for (std::size_t k = 0; k < block.size(); ++k) add_column(first + k, block[k], own);
      }
    });
  }

  void multiply(ConstSpan x, Span sum) const override {
    fold_columns(Fold::sum, sum, [&](std::size_t first, std::size_t end, Span own) {
      for (std::size_t j = first; j < end; ++j) add_column(j, x[j], own);
    });
  }

  void combine(IndexSpan columns, ConstSpan weights, Span sum) const override {
    fold_parts(columns.size(), mean_length(), Fold::sum, sum,
               [&](std::size_t first, std::size_t end, Span own) {
                 for (std::size_t k = first; k < end; ++k) add_column(columns[k], weights[k], own);
               });
  }

  void dots(IndexSpan columns, ConstSpan v, Span products) const override {
    in_parts(columns.size(), mean_length(), [&](std::size_t first, std::size_t end) {
      for (std::size_t k = first; k < end; ++k) products[k] = dot_column(columns[k], v);
    });
  }

  /// Each thread reads all columns, and keeps to its own columns of the result.
  void gram(IndexSpan columns, ConstSpan weights, Precision /*precision*/,
            SquareMatrix& gram) const override {
    gram.clear_upper();
    const std::size_t parts = threads_for(columns.size() * mean_length() * mean_length());
    run_parts(parts, [&](std::size_t part) {
      const Share own = triangle_share(rows_, part, parts);
      for (const std::size_t j : columns) {
        for (std::size_t q = starts_[j]; q < starts_[j + 1] && indices_[q] < own.end(); ++q) {
          if (indices_[q] < own.first) continue;
          const Span target = gram.upper_column(indices_[q]);
          const double factor = weights[j] * value_at(q);
          for (std::size_t p = starts_[j]; p <= q; ++p) target[indices_[p]] += factor * value_at(p);
        }
      }
    });
  }

  void largest_entries(ConstSpan row_scale, ConstSpan col_scale, Span in_rows,
                       Span in_cols) const override {
    fold_columns(Fold::maximum, in_rows, [&](std::size_t first, std::size_t end, Span own) {
      for (std::size_t j = first; j < end; ++j) {
        double in_column = in_cols[j] = 0;
        if (col_scale[j] == 0) continue;
        for_entries(j, [&](std::size_t i, double value) {
          const double entry = std::abs(value) * (row_scale[i] * col_scale[j]);
          in_column = std::max(in_column, entry);
          own[i] = std::max(own[i], entry);
        });
        in_cols[j] = in_column;
      }
    });
  }

  void multiply_transposed(ConstSpan v, Span products) const override {
    fold_columns(Fold::sum, {}, [&](std::size_t first, std::size_t end, Span /*own*/) {
      for (std::size_t j = first; j < end; ++j) products[j] = dot_column(j, v);
    });
  }

  void squared_norms(ConstSpan row_scale, Span norms) const override {
    fold_columns(Fold::sum, {}, [&](std::size_t first, std::size_t end, Span /*own*/) {
      for (std::size_t j = first; j < end; ++j) {
        double squares = 0;
        for_entries(j, [&](std::size_t i, double value) {
          squares += (value * row_scale[i]) * (value * row_scale[i]);
        });
        norms[j] = squares;
      }
    });
  }

  void absolute_products(ConstSpan x, ConstSpan y, Span sum, Span products) const override {
    fold_columns(Fold::sum, sum, [&](std::size_t first, std::size_t end, Span own) {
      for (std::size_t j = first; j < end; ++j) {
        double product = 0;
        for_entries(j, [&](std::size_t i, double value) { product += std::abs(value * y[i]); });
        if (x[j] != 0)
          for_entries(j, [&](std::size_t i, double a) { own[i] += std::abs(a * x[j]); });
        products[j] = product;
      }
    });
  }

 private:
  [[nodiscard]] std::size_t mean_length() const { return starts_.back() / (cols() + 1) + 1; }

  /// fold_parts() over all columns, in parts of equal work. Column j begins at starts[j] + j.
  template <typename Body>
  void fold_columns(Fold fold, Span total, Body body) const {
    const auto column_at = [&](std::size_t position) {
      const auto is_before = [&](const std::size_t& start) {
        return start + static_cast<std::size_t>(&start - starts_.data()) < position;
      };
      return static_cast<std::size_t>(std::ranges::partition_point(starts_, is_before) -
                                      starts_.begin());
    };
    fold_parts(starts_.back() + cols(), 1, fold, total,
               [&](std::size_t first, std::size_t end, Span own) {
                 body(column_at(first), column_at(end), own);
               });
  }

  [[nodiscard]] double value_at(std::size_t p) const { return AllOnes ? 1.0 : values_[p]; }

  template <typename Visit>
  void for_entries(std::size_t j, Visit visit) const {
    for (std::size_t p = starts_[j]; p < starts_[j + 1]; ++p) visit(indices_[p], value_at(p));
  }

  [[nodiscard]] double dot_column(std::size_t j, ConstSpan v) const {
    double product = 0;
    for_entries(j, [&](std::size_t i, double value) { product += value * v[i]; });
    return product;
  }

  void add_column(std::size_t j, double weight, Span sum) const {
    if (weight == 0) return;  // As for most columns of a sifted solution.
    for_entries(j, [&](std::size_t i, double value) { sum[i] += weight * value; });
  }

  std::unique_ptr<SparseColumns> owned_;
  std::size_t rows_;
  IndexSpan starts_;
  const std::uint32_t* indices_;
  const double* values_;
};

}  // namespace

/// A subset is copied, since skipping through sparse columns would save no cache lines.
std::unique_ptr<StoredSlice> make_slice(const SparseColumns& columns, const ColumnSubset& subset) {
  std::unique_ptr<SparseColumns> copy;
  if (const std::size_t count = subset.size(local_cols(columns)); count < local_cols(columns)) {
    copy = std::make_unique<SparseColumns>();
    copy->rows = columns.rows;
    for (std::size_t j = 0; j < count; ++j) {
      for_each_entry(columns, subset[j], [&](std::size_t i, double a) { push_entry(*copy, i, a); });
      end_column(*copy);
    }
  }
  const SparseColumns& source = copy ? *copy : columns;
  if (are_all_ones(source.values)) {
    return std::make_unique<SparseSlice<true>>(source, std::move(copy));
  }
  return std::make_unique<SparseSlice<false>>(source, std::move(copy));
}

}  // namespace skipm
