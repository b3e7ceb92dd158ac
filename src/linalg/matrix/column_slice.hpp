#pragma once

#include <cstddef>

#include "linalg/dense/symmetric.hpp"
#include "linalg/vectors.hpp"
#include "parallel/function_ref.hpp"

// The products that an interior-point iteration takes with one rank's columns of a matrix. They are
// implemented by the Matrix of a model, and by its scaled and merged forms.

namespace skipm {

/// Called by a sweep once for each block of columns, perhaps by several threads at once. On entry
/// block[k] is the inner product of column first + k with the input vector; on return it is that
/// column's weight in the sum.
using Weigh = FunctionRef<void(std::size_t first, Span block)>;

/// Products with one rank's columns aⱼ of a matrix A. A result named `sum` is this rank's term of a
/// sum over ranks. Column indices are local. All ranks must call them together, since the products
/// of a MergedMatrix or a BlockMatrix communicate. Those of a ColumnSlice do not.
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

/// Adds the products that the Newton solvers need. These use only this rank's columns, and do not
/// communicate.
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
  /// is a non-negative weight for every column of the slice.
  virtual void gram(IndexSpan columns, ConstSpan weights, SquareMatrix& gram) const = 0;
};

}  // namespace skipm
