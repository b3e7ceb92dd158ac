#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "matrix/constraint_matrix.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Names one s-hashing matrix W: each of its columns has `nonzeros` entries ±1/√nonzeros, in
/// distinct rows. With one nonzero it is CountSketch.
struct HashingShape {
  std::size_t rows = 0;
  std::size_t nonzeros = 1;  ///< At most `rows`, unless there are none.
  std::uint64_t seed = 0;
  std::uint64_t draw = 0;  ///< Different draws are independent.
};

/// The sketch B = W D Aᵀ of some columns of A D. Column j of W depends on the shape and on the
/// global identity of column j alone, so B is the same on any number of ranks, up to rounding.
///
/// Every rank contributes to every row of B, and the rows of the sum are shared out evenly.
class HashingSketch {
 public:
  HashingSketch(const Communicator& comm, const ConstraintMatrix& matrix)
      : comm_(comm), matrix_(matrix) {}

  /// Sketches the local `columns`, which increase, with D² = diag(weights). Collective.
  void form(const HashingShape& shape, IndexSpan columns, ConstSpan weights);

  /// This rank's rows of B, one after another. The last ranks may end with rows of zeros.
  [[nodiscard]] ConstSpan local_rows() const { return local_rows_; }

  /// target += D Wᵀ B u, on this rank's columns. A times the increment is BᵀB u. Collective.
  void add_lifted(ConstSpan u, Span target) const;

  /// sum += this rank's term of BᵀB u.
  void add_local_gram_product(ConstSpan u, Span sum) const;

 private:
  [[nodiscard]] Vector local_product(ConstSpan u) const;
  void draw(const HashingShape& shape, IndexSpan columns, ConstSpan weights);
  void form_partial_row(std::size_t row, Span sum) const;

  const Communicator& comm_;
  const ConstraintMatrix& matrix_;

  // This rank's columns of W D, stored by rows. Forming B row by row keeps the sum in the
  // first-level cache, and each nonzero of W then costs one read of its column of A.
  std::vector<std::size_t> row_starts_;
  std::vector<std::size_t> columns_;
  Vector entries_;

  std::size_t rows_per_rank_ = 0;
  Vector local_rows_;
};

}  // namespace skipm
