#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "linalg/matrix/constraint_matrix.hpp"
#include "linalg/matrix/parallel_columns.hpp"

namespace skipm {

/// A matrix with many pairs of parallel columns, whose products read only the leader of each pair:
/// a x₁ + σ a x₂ = a (x₁ + σ x₂). A partner may lie on another rank than its leader, so all
/// functions but the accessors are collective.
class MergedMatrix final : public MatrixProducts {
 public:
  /// Null if too few columns of `whole` are parallel.
  static std::unique_ptr<MergedMatrix> find(const Communicator& comm,
                                            const ConstraintMatrix& whole);

  MergedMatrix(const Communicator& comm, const ConstraintMatrix& whole,
               std::vector<ParallelColumn> partners);

  /// The matrix without the partners.
  [[nodiscard]] const ConstraintMatrix& leaders() const { return leaders_; }
  [[nodiscard]] const ColumnPairs& pairs() const { return pairs_; }
  /// The number of pairs over all ranks.
  [[nodiscard]] std::size_t pair_count() const {
    return whole_.structural().global - leaders_.structural().global;
  }

  [[nodiscard]] std::size_t rows() const override { return whole_.rows(); }
  [[nodiscard]] std::size_t cols() const override { return whole_.cols(); }
  void multiply(ConstSpan x, Span sum) const override;
  void multiply_both_ways(ConstSpan x, ConstSpan y, Span sum, Span prices) const override;

 private:
  [[nodiscard]] ConstSpan merge(ConstSpan x) const;

  const ConstraintMatrix& whole_;
  ColumnPairs pairs_;
  ConstraintMatrix leaders_;
  mutable Vector merged_x_;
  mutable Vector merged_prices_;
};

}  // namespace skipm
