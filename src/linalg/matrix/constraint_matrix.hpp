#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "linalg/matrix/analysis.hpp"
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
  /// `slack_rows` are the rows of this rank's slacks. Collective.
  ConstraintMatrix(const Communicator& comm, SharedAnalysis analysis, Scaling scaling,
                   std::vector<std::size_t> slack_rows);

  /// The columns `picked` of A and all the slacks. `whole` has all columns of A, and must outlive
  /// this. Collective.
  ConstraintMatrix(const Communicator& comm, const ConstraintMatrix& whole, IndexSpan picked);

  [[nodiscard]] std::size_t rows() const override { return slice_->rows(); }
  [[nodiscard]] std::size_t cols() const override { return share_.local + slack_rows_.size(); }

  /// This rank's share of the columns of A, which come before its slacks.
  [[nodiscard]] const Share& structural() const { return share_; }
  /// Those columns, before scaling.
  [[nodiscard]] const Analysis& analysis() const { return *analysis_; }
  [[nodiscard]] const Scaling& scaling() const { return scaling_; }
  [[nodiscard]] IndexSpan slack_rows() const { return slack_rows_; }

  /// A number for local column j that does not depend on how the columns are distributed.
  [[nodiscard]] std::size_t global_id(std::size_t j) const {
    return j < share_.local ? stored_share_.first + (picked_.empty() ? j : picked_[j])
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

  /// This matrix, but reading a dense copy of A in single precision. The entries of A must lie in
  /// that range.
  [[nodiscard]] std::unique_ptr<ConstraintMatrix> in_single_precision() const;

  /// A copy of this rank's columns, scaled and with the slacks.
  [[nodiscard]] SparseColumns to_sparse() const;

  void sweep(ConstSpan v, Weigh weigh, Span sum) const override;
  void multiply(ConstSpan x, Span sum) const override;
  /// Here and in dots(), the slacks must come last in `columns`. Threads may call this at once.
  void combine(IndexSpan columns, ConstSpan weights, Span sum) const override;
  void dots(IndexSpan columns, ConstSpan v, Span products) const override;
  void gram(IndexSpan columns, ConstSpan weights, SquareMatrix& gram) const override;

 private:
  [[nodiscard]] ConstSpan row_scaled(ConstSpan v) const;

  void count_reads(std::size_t columns) const;

  Meter& meter_;
  SharedAnalysis analysis_;
  Indices picked_;                            ///< Empty if it has all columns of A.
  std::shared_ptr<const ColumnSlice> slice_;  ///< The fastest products with them.
  Share share_;
  Share stored_share_;  ///< Of all columns of A, picked or not.
  Scaling scaling_;
  std::vector<std::size_t> slack_rows_;
  mutable Vector row_work_;
  mutable Vector col_work_;
};

}  // namespace skipm
