#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "linalg/matrix/column_slice.hpp"
#include "parallel/partition.hpp"

namespace skipm {

/// Diagonal scale factors R and C. A factor of zero takes its row or column out of the problem.
struct Scaling {
  Vector rows;
  Vector cols;  ///< This rank's.
};

/// One rank's columns of the matrix that the interior-point method sees,
///
///     [ R A C   −E ],
///
/// where E has a unit column for the slack of each inequality. The scaling is applied to the
/// vectors that go in and come out, so A is neither copied nor changed. Each rank has its slice of
/// A followed by a share of the slacks.
class ConstraintMatrix final : public ColumnSlice {
 public:
  /// `slack_rows` are the rows of this rank's slacks. `stored` must outlive this. Collective.
  ConstraintMatrix(const Communicator& comm, const Columns& stored, Scaling scaling,
                   std::vector<std::size_t> slack_rows);

  /// The columns `picked` of A, and all the slacks, of a matrix that has all of A's. Collective.
  ConstraintMatrix(const Communicator& comm, const ConstraintMatrix& whole, IndexSpan picked);

  [[nodiscard]] std::size_t rows() const override { return slice_->rows(); }
  [[nodiscard]] std::size_t cols() const override { return share_.local + slack_rows_.size(); }

  /// This rank's share of the columns of A, which come before its slacks.
  [[nodiscard]] const Share& structural() const { return share_; }
  [[nodiscard]] const Columns& stored() const { return stored_; }
  [[nodiscard]] const ColumnSubset& subset() const { return subset_; }
  [[nodiscard]] const Scaling& scaling() const { return scaling_; }
  [[nodiscard]] IndexSpan slack_rows() const { return slack_rows_; }

  /// A number for local column j that does not depend on how the columns are distributed.
  [[nodiscard]] std::size_t global_id(std::size_t j) const {
    return j < share_.local ? stored_share_.first + subset_[j]
                            : stored_share_.global + slack_rows_[j - share_.local];
  }

  /// All of those numbers are below this.
  [[nodiscard]] std::size_t global_id_count() const { return stored_share_.global + rows(); }

  /// The columns of A in a list that has its slacks last.
  [[nodiscard]] IndexSpan structural_part(IndexSpan columns) const;

  /// target ← scale · column j
  void copy_column(std::size_t j, double scale, Span target) const {
    combine({&j, 1}, {&scale, 1}, target);
  }

  /// The squared norm of each column of R A C.
  [[nodiscard]] Vector structural_norms() const;

  /// The same matrix, reading a rounded copy of the columns of a dense A. Those must be in range.
  [[nodiscard]] std::unique_ptr<ConstraintMatrix> in_single_precision() const;

  /// A copy of this rank's columns, scaled and with the slacks.
  [[nodiscard]] SparseColumns to_sparse() const;

  void sweep(ConstSpan v, Weigh weigh, Span sum) const override;
  void multiply(ConstSpan x, Span sum) const override;
  /// Here and in dots(), the slacks must come last in `columns`. Threads may call this at once.
  void combine(IndexSpan columns, ConstSpan weights, Span sum) const override;
  void dots(IndexSpan columns, ConstSpan v, Span products) const override;
  void gram(IndexSpan columns, ConstSpan weights, Precision precision,
            SquareMatrix& gram) const override;

 private:
  [[nodiscard]] ConstSpan row_scaled(ConstSpan v) const;

  void count_reads(std::size_t columns) const;

  Meter& meter_;
  const Columns& stored_;
  ColumnSubset subset_;
  std::shared_ptr<const StoredSlice> slice_;
  Share share_;
  Share stored_share_;
  Scaling scaling_;
  std::vector<std::size_t> slack_rows_;
  mutable Vector row_work_;
  mutable Vector col_work_;
};

}  // namespace skipm
