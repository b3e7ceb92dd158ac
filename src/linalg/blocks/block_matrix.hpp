#pragma once

#include <cstddef>
#include <vector>

#include "linalg/blocks/block_slice.hpp"
#include "linalg/cholesky/supernodes.hpp"
#include "linalg/matrix/column_slice.hpp"
#include "linalg/row_layout.hpp"

namespace skipm {

/// The pattern of one block's factor.
struct BlockPattern {
  Supernodes supernodes;
  Nodes unknowns;  ///< For each of its columns.
  Nodes border;    ///< The number in the border of each further row.
  FactorCounts counts;
};

/// A matrix whose blocks lie on their ranks (see BlockSlice), with its products and the patterns of
/// its blocks' factors. Each block's rows are in the order of their elimination. Threads take
/// blocks as ranks do.
///
/// A result named `sum` is this rank's term of a sum that rows_layout() completes. All products are
/// collective.
class BlockMatrix final : public MatrixProducts {
 public:
  /// Orders the blocks of `slice`. `hessian` is Q as it was given, or null. Collective.
  BlockMatrix(const Communicator& comm, BlockSlice slice, const Hessian* hessian);

  [[nodiscard]] const BlockSlice& slice() const { return slice_; }
  [[nodiscard]] const BlockPattern& pattern(std::size_t block) const { return patterns_[block]; }
  [[nodiscard]] RowLayout rows_layout() const {
    return RowLayout::split_after(slice_.linking_rows);
  }

  /// Calls body(part, block) on all of this rank's blocks. Each of the parts() is one thread's.
  void for_each_block(FunctionRef<void(std::size_t part, std::size_t block)> body) const;
  [[nodiscard]] std::size_t parts() const { return parts_.size(); }

  /// The work of an iteration on a block, in entries of A.
  [[nodiscard]] double work_of(std::size_t block) const;

  [[nodiscard]] std::size_t rows() const override { return slice_.rows(); }
  [[nodiscard]] std::size_t cols() const override { return local_cols(slice_.columns); }
  void multiply(ConstSpan x, Span sum) const override;
  void multiply_both_ways(ConstSpan x, ConstSpan y, Span sum, Span prices) const override;

  // The steps of ReducedSystem that have these names.
  void eliminate(ConstSpan h, ConstSpan weights, Span x, Span sum) const;
  void substitute(ConstSpan v, ConstSpan weights, Span x) const;
  void advance(ConstSpan v, ConstSpan weights, Span x, Span sum) const;

  /// products ← aⱼᵀy for the linking columns and then the kept ones. For a linking column it is
  /// only this rank's term.
  void kept_products(ConstSpan y, Span products) const;

 private:
  template <typename ValueOf>
  void combine(ConstSpan x, Span sum, ValueOf value_of) const;

  const Communicator& comm_;
  BlockSlice slice_;
  std::vector<BlockPattern> patterns_;
  Graph parts_;                              ///< The blocks of each thread.
  mutable std::vector<Vector> border_sums_;  ///< Each thread's terms in the border.
};

}  // namespace skipm
