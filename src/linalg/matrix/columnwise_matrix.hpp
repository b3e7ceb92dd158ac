#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/matrix/matrix.hpp"

namespace skipm {

/// Implements the products of a Matrix by walking the entries of one column at a time. `Storage` is
/// the class that derives from it. That may hide entries_of() and fold_columns() with faster
/// versions, which are then inlined.
template <typename Storage>
class ColumnwiseMatrix : public Matrix {
 public:
  /// Returns anything that has the size(), row() and value() of a Column.
  [[nodiscard]] Column entries_of(std::size_t j) const { return column(j); }

  /// fold_parts() over all columns: it gives each thread a range of them.
  template <typename Body>
  void fold_columns(Fold fold, Span total, Body body) const {
    fold_parts(cols(), mean_length(), fold, total, body);
  }

  void sweep(ConstSpan v, Weigh weigh, Span sum) const override {
    self().fold_columns(Fold::sum, sum, [&](std::size_t first, std::size_t end, Span own) {
      std::array<double, kBlockCols> storage{};
      for (; first < end; first += kBlockCols) {
        const Span block(storage.data(), std::min(kBlockCols, end - first));
        for (std::size_t k = 0; k < block.size(); ++k) block[k] = dot_with(first + k, v);
        weigh(first, block);
        for (std::size_t k = 0; k < block.size(); ++k) add_column(first + k, block[k], own);
      }
    });
  }

  void multiply(ConstSpan x, Span sum) const override {
    self().fold_columns(Fold::sum, sum, [&](std::size_t first, std::size_t end, Span own) {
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
      for (std::size_t k = first; k < end; ++k) products[k] = dot_with(columns[k], v);
    });
  }

  /// Each thread reads all columns, and keeps to its own columns of the result.
  void gram(IndexSpan columns, ConstSpan weights, SquareMatrix& gram) const override {
    gram.clear_upper();
    const std::size_t parts = threads_for(columns.size() * mean_length() * mean_length());
    run_parts(parts, [&](std::size_t part) {
      const Share own = triangle_share(rows(), part, parts);
      for (const std::size_t j : columns) {
        const auto a = self().entries_of(j);
        for (std::size_t q = 0; q < a.size() && a.row(q) < own.end(); ++q) {
          if (a.row(q) < own.first) continue;
          const Span target = gram.upper_column(a.row(q));
          const double factor = weights[j] * a.value(q);
          for (std::size_t p = 0; p <= q; ++p) target[a.row(p)] += factor * a.value(p);
        }
      }
    });
  }

  void largest_entries(ConstSpan row_scale, ConstSpan col_scale, Span in_rows,
                       Span in_cols) const override {
    self().fold_columns(Fold::maximum, in_rows, [&](std::size_t first, std::size_t end, Span own) {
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
    self().fold_columns(Fold::sum, {}, [&](std::size_t first, std::size_t end, Span /*own*/) {
      for (std::size_t j = first; j < end; ++j) products[j] = dot_with(j, v);
    });
  }

  void squared_norms(ConstSpan row_scale, Span norms) const override {
    self().fold_columns(Fold::sum, {}, [&](std::size_t first, std::size_t end, Span /*own*/) {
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
    self().fold_columns(Fold::sum, sum, [&](std::size_t first, std::size_t end, Span own) {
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
  /// Columns in a block of a sweep: few enough that they are still in the cache for the sum.
  static constexpr std::size_t kBlockCols = 128;

  [[nodiscard]] const Storage& self() const { return static_cast<const Storage&>(*this); }
  [[nodiscard]] std::size_t mean_length() const { return entries() / (cols() + 1) + 1; }

  template <typename Visit>
  void for_entries(std::size_t j, Visit visit) const {
    const auto a = self().entries_of(j);
    for (std::size_t k = 0; k < a.size(); ++k) visit(a.row(k), a.value(k));
  }

  [[nodiscard]] double dot_with(std::size_t j, ConstSpan v) const {
    double product = 0;
    for_entries(j, [&](std::size_t i, double value) { product += value * v[i]; });
    return product;
  }

  void add_column(std::size_t j, double weight, Span sum) const {
    if (weight == 0) return;  // As for most columns outside a working set.
    for_entries(j, [&](std::size_t i, double value) { sum[i] += weight * value; });
  }
};

}  // namespace skipm
