#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "linalg/dense/symmetric.hpp"
#include "linalg/vectors.hpp"
#include "parallel/function_ref.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// Called by a sweep once for each block of columns, perhaps by several threads at once. On entry
/// block[k] is the inner product of column first + k with the input vector; on return it is that
/// column's weight in the sum.
using Weigh = FunctionRef<void(std::size_t first, Span block)>;

/// Products with one rank's columns aⱼ of a matrix A. A result named `sum` is this rank's term of a
/// sum over ranks. Column indices are local. All ranks must call them together.
class MatrixProducts {
 public:
  virtual ~MatrixProducts() = default;

  [[nodiscard]] virtual std::size_t rows() const = 0;
  [[nodiscard]] virtual std::size_t cols() const = 0;

  /// sum ← A x
  virtual void multiply(ConstSpan x, Span sum) const = 0;

  /// sum ← A x and prices ← Aᵀy, in one pass.
  virtual void multiply_both_ways(ConstSpan x, ConstSpan y, Span sum, Span prices) const = 0;
};

/// A slice whose columns are at hand, so that nothing here communicates.
class ColumnSlice : public MatrixProducts {
 public:
  /// sum ← A weigh(Aᵀv), reading A from memory once. With weigh(t) = D²t this is A D² Aᵀv.
  virtual void sweep(ConstSpan v, Weigh weigh, Span sum) const = 0;

  void multiply_both_ways(ConstSpan x, ConstSpan y, Span sum, Span prices) const final {
    const auto weigh = [&](std::size_t first, Span block) {
      copy_to(block, prices.subspan(first));
      copy_to(x.subspan(first, block.size()), block);
    };
    sweep(y, weigh, sum);
  }

  /// sum ← Σₖ weights[k] a_columns[k]
  virtual void combine(IndexSpan columns, ConstSpan weights, Span sum) const = 0;

  /// products[k] ← a_columns[k]ᵀ v
  virtual void dots(IndexSpan columns, ConstSpan v, Span products) const = 0;

  /// The upper triangle of gram ← Σ weights[j] aⱼaⱼᵀ over j in `columns`, which increase. There
  /// is a non-negative weight for every column of the slice. `precision` is the least that will do.
  virtual void gram(IndexSpan columns, ConstSpan weights, Precision precision,
                    SquareMatrix& gram) const = 0;
};

/// A slice that stores its entries, and can therefore tell their sizes.
class StoredSlice : public ColumnSlice {
 public:
  /// With R = diag(row_scale) and C = diag(col_scale), the largest magnitude in each row and each
  /// column of R A C. A column with the factor 0 is not read.
  virtual void largest_entries(ConstSpan row_scale, ConstSpan col_scale, Span in_rows,
                               Span in_cols) const = 0;

  /// products ← Aᵀv
  virtual void multiply_transposed(ConstSpan v, Span products) const = 0;

  /// norms[j] ← ‖R aⱼ‖²
  virtual void squared_norms(ConstSpan row_scale, Span norms) const = 0;

  /// sum ← |A| |x| and products ← |A|ᵀ|y|: the sizes of the terms of A x and Aᵀy.
  virtual void absolute_products(ConstSpan x, ConstSpan y, Span sum, Span products) const = 0;
};

/// Picks some of a rank's stored columns, in order. By default it picks them all.
class ColumnSubset {
 public:
  ColumnSubset() = default;
  explicit ColumnSubset(std::vector<std::size_t> picked) : picked_(std::move(picked)) {}

  [[nodiscard]] std::size_t size(std::size_t stored) const {
    return picked_ ? picked_->size() : stored;
  }
  std::size_t operator[](std::size_t j) const { return picked_ ? (*picked_)[j] : j; }

 private:
  std::optional<std::vector<std::size_t>> picked_;
};

/// The kernels for `columns`, which must outlive the result.
std::unique_ptr<StoredSlice> make_slice(const SparseColumns& columns,
                                        const ColumnSubset& subset = {});
std::unique_ptr<StoredSlice> make_dense_slice(const double* values, std::size_t rows,
                                              std::size_t cols, const ColumnSubset& subset = {});

/// The kernels for a copy in single precision, which the result owns.
std::unique_ptr<StoredSlice> make_rounded_slice(const DenseColumns& columns,
                                                const ColumnSubset& subset);

inline std::unique_ptr<StoredSlice> make_slice(const DenseColumns& columns,
                                               const ColumnSubset& subset = {}) {
  return make_dense_slice(columns.entries().data(), columns.rows, columns.cols, subset);
}

inline std::unique_ptr<StoredSlice> make_slice(const Columns& columns,
                                               const ColumnSubset& subset = {}) {
  return std::visit([&](const auto& stored) { return make_slice(stored, subset); }, columns);
}

/// Calls visit(first, run, own) on each run of the columns, perhaps on several at once. `sums`
/// becomes the total of what the calls add to `own`. The runs of a dense matrix fit in the cache,
/// so that any number of operations on each add up to one pass over memory.
void for_each_run(const Columns& matrix, Span sums,
                  FunctionRef<void(std::size_t first, const StoredSlice& run, Span own)> visit);

}  // namespace skipm
