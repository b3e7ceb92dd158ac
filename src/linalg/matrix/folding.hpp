#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "linalg/matrix/column_pairs.hpp"
#include "linalg/matrix/constraint_matrix.hpp"

namespace skipm {

/// An ℓ1 model has each column twice, for the two signs of a variable. This is such a matrix,
/// whole, with products that read only the leader of each pair. Its twin may lie on another rank,
/// so all functions but the accessors are collective.
class Folding final : public MatrixProducts {
 public:
  /// Nothing if too few columns of `whole` have twins.
  static std::unique_ptr<Folding> find(const Communicator& comm, const ConstraintMatrix& whole);

  Folding(const Communicator& comm, const ConstraintMatrix& whole, std::vector<Twin> twins);

  /// The matrix without the twins.
  [[nodiscard]] const ConstraintMatrix& folded() const { return folded_; }
  /// Over all ranks.
  [[nodiscard]] std::size_t pairs() const {
    return whole_.structural().global - folded_.structural().global;
  }
  [[nodiscard]] const TwinLinks& links() const { return links_; }

  [[nodiscard]] std::size_t rows() const override { return whole_.rows(); }
  [[nodiscard]] std::size_t cols() const override { return whole_.cols(); }
  void multiply(ConstSpan x, Span sum) const override;
  void multiply_both_ways(ConstSpan x, ConstSpan y, Span sum, Span prices) const override;

 private:
  [[nodiscard]] ConstSpan fold(ConstSpan x) const;

  const ConstraintMatrix& whole_;
  TwinLinks links_;
  ConstraintMatrix folded_;
  mutable Vector folded_x_;
  mutable Vector folded_prices_;
};

}  // namespace skipm
