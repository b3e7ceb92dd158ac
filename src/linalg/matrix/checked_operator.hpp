#pragma once

#include <cstddef>

#include "linalg/matrix/matrix_storage.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// The user's MatrixOperator, with its exceptions and its results checked on all ranks together. It
/// finds entries of A from products with unit vectors. All functions are collective.
class CheckedOperator {
 public:
  /// `context`, if any, hears of long work.
  CheckedOperator(const Communicator& comm, const MatrixStorage& storage,
                  const Context* context = nullptr)
      : comm_(comm),
        context_(context),
        operator_(*storage.products),
        rows_(storage.rows),
        cols_(storage.cols) {}

  /// A x, summed over the ranks.
  [[nodiscard]] Vector times(ConstSpan x) const;

  /// products ← Aᵀy, on this rank's columns.
  void multiply_transposed(ConstSpan y, Span products) const;

  /// Throws InputError unless yᵀ(A x) = (Aᵀy)ᵀx to this relative tolerance, for random x and y.
  void require_consistent(double tolerance) const;

  /// This rank's columns `picked`, at one product for each. Once the context must stop, the rest
  /// are left empty.
  [[nodiscard]] SparseColumns columns(IndexSpan picked) const;

  /// All of them, at one product for each row or for each column, whichever are fewer.
  [[nodiscard]] DenseColumns all_columns() const;

 private:
  [[nodiscard]] Vector term_of(ConstSpan x) const;
  void require_finite(ConstSpan product) const;

  /// Calls visit(k, entries) on each of this rank's columns picked[k], in order.
  void for_each_column(IndexSpan picked, bool may_stop,
                       FunctionRef<void(std::size_t k, ConstSpan entries)> visit) const;

  const Communicator& comm_;
  const Context* context_;
  MatrixOperator& operator_;
  std::size_t rows_;
  std::size_t cols_;
};

}  // namespace skipm
