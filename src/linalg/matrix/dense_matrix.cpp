#include <algorithm>
#include <cmath>
#include <optional>

#include "linalg/dense/dense_kernels.hpp"
#include "linalg/matrix/matrix.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// Entries in a block of a sweep. Two blocks must stay in the second-level cache.
constexpr std::size_t kBlockEntries = 8192;
constexpr std::size_t kMaxBlockCols = 256;

/// A run of a fused pass must stay in that cache too, and be long enough to pay for its calls.
constexpr std::size_t kRunEntries = 16'384;
constexpr std::size_t kLeastRunCols = 16;

/// Group number g of n items takes every (n / 4)th item, beginning with g. When the items are
/// adjacent columns, each of the four streams then runs on from one group into the next.
class Groups {
 public:
  explicit Groups(std::size_t items)
      : items_(items), count_((items + kGroupSize - 1) / kGroupSize) {}

  [[nodiscard]] std::size_t count() const { return count_; }

  /// A group that is short of items repeats its first, with weight zero.
  template <typename ColumnOf>
  [[nodiscard]] auto columns(std::size_t g, ColumnOf column_of) const {
    std::array<decltype(column_of(g)), kGroupSize> group{};
    for (std::size_t k = 0; k < kGroupSize; ++k) group[k] = column_of(has(g, k) ? item(g, k) : g);
    return group;
  }

  [[nodiscard]] GroupValues load(std::size_t g, ConstSpan values) const {
    GroupValues group{};
    for (std::size_t k = 0; k < kGroupSize && has(g, k); ++k) group[k] = values[item(g, k)];
    return group;
  }

  void store(std::size_t g, const GroupValues& group, Span values) const {
    for (std::size_t k = 0; k < kGroupSize && has(g, k); ++k) values[item(g, k)] = group[k];
  }

 private:
  [[nodiscard]] std::size_t item(std::size_t g, std::size_t k) const { return g + k * count_; }
  [[nodiscard]] bool has(std::size_t g, std::size_t k) const { return item(g, k) < items_; }

  std::size_t items_;
  std::size_t count_;
};

template <typename Real>
class DenseMatrix final : public Matrix {
 public:
  /// With `picked`, it has only those of the stored columns.
  DenseMatrix(const Real* values, std::size_t rows, std::size_t cols, Indices picked = {})
      : rows_(rows), cols_(cols), values_(values), picked_(std::move(picked)) {}

  DenseMatrix(std::vector<Real> owned, std::size_t rows, std::size_t cols)
      : owned_(std::move(owned)), rows_(rows), cols_(cols), values_(owned_.data()) {}

  [[nodiscard]] std::size_t rows() const override { return rows_; }
  [[nodiscard]] std::size_t cols() const override { return cols_; }
  [[nodiscard]] std::size_t entries() const override { return rows_ * cols_; }
  [[nodiscard]] bool is_dense() const override { return true; }
  [[nodiscard]] std::size_t value_bytes() const override { return sizeof(Real); }

  [[nodiscard]] bool is_singleton(std::size_t j) const override {
    return sole_nonzero(std::span(start_of(j), rows_)).has_value();
  }

  [[nodiscard]] Column column(std::size_t j) const override {
    if constexpr (std::is_same_v<Real, double>) return Column(ConstSpan(start_of(j), rows_));
    return Column(Vector(start_of(j), start_of(j) + rows_));
  }

  [[nodiscard]] std::unique_ptr<Matrix> subset(Indices picked) const override {
    for (std::size_t& j : picked) j = stored_index(j);
    const std::size_t cols = picked.size();
    return std::make_unique<DenseMatrix>(values_, rows_, cols, std::move(picked));
  }

  void for_each_run(Fold fold, Span total, RunVisitor visit) const override {
    if (!picked_.empty()) return Matrix::for_each_run(fold, total, visit);
    const std::size_t width = std::max(kLeastRunCols, kRunEntries / (rows_ + 1));
    fold_parts(cols_, rows_, fold, total, [&](std::size_t first, std::size_t end, Span own) {
      for (; first < end; first += width)
        visit(first, DenseMatrix(start_of(first), rows_, std::min(width, end - first)), own);
    });
  }

  void multiply_transposed_each(ConstSpan vectors, Span products) const override {
    if constexpr (std::is_same_v<Real, double>) {
      if (picked_.empty() && !vectors.empty() && cols_ > 0 && cols_ <= kMaxRows) {
        Vector negated(vectors.size());
        add_scaled(-1, vectors, negated);
        set_zero(products);
        return subtract_product<double>({start_of(0), rows_, cols_, rows_}, Orientation::transposed,
                                        {negated.data(), rows_, vectors.size() / rows_, rows_},
                                        products.data(), cols_);
      }
    }
    Matrix::multiply_transposed_each(vectors, products);
  }

  void sweep(ConstSpan v, Weigh weigh, Span sum) const override {
    fold_parts(cols_, rows_, Fold::sum, sum, [&](std::size_t first, std::size_t end, Span own) {
      sweep_over(first, end, v, weigh, own);
    });
  }

  void multiply(ConstSpan x, Span sum) const override {
    add_up([&](std::size_t j) { return start_of(j); }, x, sum);
  }

  void combine(IndexSpan columns, ConstSpan weights, Span sum) const override {
    add_up([&](std::size_t k) { return start_of(columns[k]); }, weights, sum);
  }

  void dots(IndexSpan columns, ConstSpan v, Span products) const override {
    in_parts(columns.size(), rows_, [&](std::size_t first, std::size_t end) {
      const Groups groups(end - first);
      for (std::size_t g = 0; g < groups.count(); ++g) {
        const auto group =
            groups.columns(g, [&](std::size_t k) { return start_of(columns[first + k]); });
        groups.store(g, kernels_.dots(rows_, group, v.data()), products.subspan(first));
      }
    });
  }

  void gram(IndexSpan columns, ConstSpan weights, SquareMatrix& gram) const override {
    gram.clear_upper();
    Indices full;
    for (const std::size_t j : columns) {
      // A slack or a penalty that the user wrote as a column costs nothing here.
      const std::span<const Real> entries(start_of(j), rows_);
      if (const std::optional<std::size_t> i = sole_nonzero(entries)) {
        gram(*i, *i) += weights[j] * entries[*i] * entries[*i];
      } else {
        full.push_back(j);
      }
    }
    add_outer_products(
        full.size(),
        [&](std::size_t k, Span target) {
          const double scale = std::sqrt(weights[full[k]]);
          std::transform(start_of(full[k]), start_of(full[k]) + rows_, target.begin(),
                         [scale](double entry) { return scale * entry; });
        },
        rows_, gram.data());
  }

  void largest_entries(ConstSpan row_scale, ConstSpan col_scale, Span in_rows,
                       Span in_cols) const override {
    fold_parts(cols_, rows_, Fold::maximum, in_rows,
               [&](std::size_t first, std::size_t end, Span own) {
                 for (std::size_t j = first; j < end; ++j) {
                   in_cols[j] = 0;
                   if (col_scale[j] == 0) continue;
                   in_cols[j] = kernels_.largest_entries(rows_, start_of(j), row_scale.data(),
                                                         col_scale[j], own.data());
                 }
               });
  }

  void multiply_transposed(ConstSpan v, Span products) const override {
    in_parts(products.size(), rows_, [&](std::size_t first, std::size_t end) {
      advance(first, v, products.subspan(first, end - first), {}, {});
    });
  }

  void squared_norms(ConstSpan row_scale, Span norms) const override {
    in_parts(cols_, rows_, [&](std::size_t first, std::size_t end) {
      for (std::size_t j = first; j < end; ++j) {
        norms[j] = kernels_.squared_norm(rows_, start_of(j), row_scale.data());
      }
    });
  }

  void absolute_products(ConstSpan x, ConstSpan y, Span sum, Span products) const override {
    fold_parts(cols_, rows_, Fold::sum, sum, [&](std::size_t first, std::size_t end, Span own) {
      for (std::size_t j = first; j < end; ++j) {
        products[j] = kernels_.absolute_products(rows_, start_of(j), x[j], y.data(), own.data());
      }
    });
  }

 private:
  [[nodiscard]] std::size_t stored_index(std::size_t j) const {
    return picked_.empty() ? j : picked_[j];
  }
  [[nodiscard]] const Real* start_of(std::size_t j) const {
    return values_ + stored_index(j) * rows_;
  }

  template <typename ColumnOf>
  void add_up(ColumnOf column_of, ConstSpan weights, Span sum) const {
    fold_parts(weights.size(), rows_, Fold::sum, sum,
               [&](std::size_t first, std::size_t end, Span own) {
                 const Groups groups(end - first);
                 const auto in_part = [&](std::size_t k) { return column_of(first + k); };
                 for (std::size_t g = 0; g < groups.count(); ++g) {
                   const GroupValues group = groups.load(g, weights.subspan(first));
                   if (group == GroupValues{})
                     continue;  // As for most columns outside a working set.
                   kernels_.accumulate(rows_, groups.columns(g, in_part), group, own.data());
                 }
               });
  }

  /// A pipeline: the inner products of one block are taken while the block before it is summed.
  void sweep_over(std::size_t first, std::size_t end, ConstSpan v, Weigh weigh, Span sum) const {
    const std::size_t block_cols =
        kGroupSize * std::clamp(kBlockEntries / kGroupSize / std::max(rows_, std::size_t{1}),
                                std::size_t{1}, kMaxBlockCols / kGroupSize);
    std::array<double, 2 * kMaxBlockCols> storage{};
    Span weights;  // Of the block before `first`.
    for (std::size_t turn = 0; first < end || !weights.empty(); turn ^= 1U) {
      const Span block(storage.data() + turn * kMaxBlockCols, std::min(block_cols, end - first));
      advance(first, v, block, weights, sum);
      if (!block.empty()) weigh(first, block);
      first += block.size();
      weights = block;
    }
  }

  /// One stage of the pipeline: `products` for the columns from `first` on, and the sum of the
  /// columns just before `first` with `weights`.
  void advance(std::size_t first, ConstSpan v, Span products, ConstSpan weights, Span sum) const {
    const Groups fresh(products.size());
    const Groups cached(weights.size());
    const auto fresh_column = [&](std::size_t k) { return start_of(first + k); };
    const auto cached_column = [&](std::size_t k) { return start_of(first - weights.size() + k); };
    const std::size_t both = std::min(fresh.count(), cached.count());
    for (std::size_t g = 0; g < both; ++g) {
      fresh.store(g,
                  kernels_.dots_and_accumulate(rows_, fresh.columns(g, fresh_column), v.data(),
                                               cached.columns(g, cached_column),
                                               cached.load(g, weights), sum.data()),
                  products);
    }
    for (std::size_t g = both; g < fresh.count(); ++g) {
      fresh.store(g, kernels_.dots(rows_, fresh.columns(g, fresh_column), v.data()), products);
    }
    for (std::size_t g = both; g < cached.count(); ++g) {
      kernels_.accumulate(rows_, cached.columns(g, cached_column), cached.load(g, weights),
                          sum.data());
    }
  }

  std::vector<Real> owned_;
  std::size_t rows_;
  std::size_t cols_;
  const Real* values_;
  Indices picked_;
  const DenseKernels<Real>& kernels_ = dense_kernels<Real>();
};

}  // namespace

std::unique_ptr<Matrix> dense_view(const double* values, std::size_t rows, std::size_t cols) {
  return std::make_unique<DenseMatrix<double>>(values, rows, cols);
}

std::unique_ptr<Matrix> dense_view(const float* values, std::size_t rows, std::size_t cols) {
  return std::make_unique<DenseMatrix<float>>(values, rows, cols);
}

std::unique_ptr<Matrix> dense_view(const void* values, EntryType type, std::size_t rows,
                                   std::size_t cols) {
  return with_entry_type(type, [&]<typename Real>(Real /*tag*/) -> std::unique_ptr<Matrix> {
    return std::make_unique<DenseMatrix<Real>>(static_cast<const Real*>(values), rows, cols);
  });
}

std::unique_ptr<Matrix> rounded_copy(const Matrix& matrix) {
  const std::size_t m = matrix.rows();
  std::vector<float> rounded = large_array<float>(m * matrix.cols());
  in_parts(matrix.cols(), m, [&](std::size_t first, std::size_t end) {
    for (std::size_t j = first; j < end; ++j) {
      const Column a = matrix.column(j);
      for (std::size_t k = 0; k < a.size(); ++k)
        rounded[j * m + a.row(k)] = static_cast<float>(a.value(k));
    }
  });
  return std::make_unique<DenseMatrix<float>>(std::move(rounded), m, matrix.cols());
}

}  // namespace skipm
