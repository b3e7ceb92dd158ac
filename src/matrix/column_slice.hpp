#pragma once

#include <cstddef>
#include <memory>

#include "matrix/function_ref.hpp"
#include "matrix/square_matrix.hpp"
#include "matrix/vectors.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// Called by a sweep on consecutive blocks of columns. On entry block[k] is the inner product of
/// column first + k with the input vector; on return it is that column's weight in the sum.
using Weigh = FunctionRef<void(std::size_t first, Span block)>;

/// The kernels on one rank's columns aⱼ of a matrix A. Nothing here communicates: a result named
/// `sum` is this rank's term of a sum over ranks. Column indices are local.
class ColumnSlice {
 public:
  virtual ~ColumnSlice() = default;

  [[nodiscard]] virtual std::size_t rows() const = 0;
  [[nodiscard]] virtual std::size_t cols() const = 0;

  /// sum ← A weigh(Aᵀv), reading A from memory once. With weigh(t) = D²t this is A D² Aᵀv.
  virtual void sweep(ConstSpan v, Weigh weigh, Span sum) const = 0;

  /// sum ← A x
  virtual void multiply(ConstSpan x, Span sum) const = 0;

  /// sum ← Σₖ weights[k] a_columns[k]
  virtual void combine(IndexSpan columns, ConstSpan weights, Span sum) const = 0;

  /// products[k] ← a_columns[k]ᵀ v
  virtual void dots(IndexSpan columns, ConstSpan v, Span products) const = 0;

  /// The upper triangle of gram ← Σ weights[j] aⱼaⱼᵀ over j in `columns`, which increase. There
  /// is a non-negative weight for every column of the slice.
  virtual void gram(IndexSpan columns, ConstSpan weights, SquareMatrix& gram) const = 0;
};

/// A slice that stores its entries, and can therefore tell their sizes.
class StoredSlice : public ColumnSlice {
 public:
  /// With R = diag(row_scale) and C = diag(col_scale), the largest magnitude in each row and each
  /// column of R A C.
  virtual void largest_entries(ConstSpan row_scale, ConstSpan col_scale, Span in_rows,
                               Span in_cols) const = 0;

  /// norms[j] ← ‖R aⱼ‖²
  virtual void squared_norms(ConstSpan row_scale, Span norms) const = 0;

  /// sum ← |A| |x| and products ← |A|ᵀ|y|: the sizes of the terms of A x and Aᵀy.
  virtual void absolute_products(ConstSpan x, ConstSpan y, Span sum, Span products) const = 0;
};

/// The kernels for `columns`, which must outlive the result.
std::unique_ptr<StoredSlice> make_slice(const DenseColumns& columns);
std::unique_ptr<StoredSlice> make_slice(const SparseColumns& columns);

inline std::unique_ptr<StoredSlice> make_slice(const Columns& columns) {
  return std::visit([](const auto& stored) { return make_slice(stored); }, columns);
}

}  // namespace skipm
