#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "linalg/matrix/column_pairs.hpp"
#include "linalg/matrix/constraint_matrix.hpp"
#include "parallel/route.hpp"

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
  /// The place in the whole of each folded column.
  [[nodiscard]] IndexSpan leaders() const { return leaders_; }

  /// For each folded column: its twin's entry of `whole`, times their sign if `is_signed`, or 0.
  void gather_twins(ConstSpan whole, bool is_signed, Span folded) const;
  /// The way back, with the sign. It sets the twins' entries alone.
  void scatter_to_twins(ConstSpan folded, Span whole) const;

  [[nodiscard]] std::size_t rows() const override { return whole_.rows(); }
  [[nodiscard]] std::size_t cols() const override { return whole_.cols(); }
  void multiply(ConstSpan x, Span sum) const override;
  void multiply_both_ways(ConstSpan x, ConstSpan y, Span sum, Span prices) const override;

 private:
  /// A twin's column of the whole, and its leader's folded column.
  struct Link {
    std::size_t twin;
    std::size_t folded;
    double sign;
  };

  [[nodiscard]] ConstSpan fold(ConstSpan x) const;

  const ConstraintMatrix& whole_;
  std::vector<std::size_t> leaders_;
  ConstraintMatrix folded_;
  std::vector<Link> local_;
  std::vector<Twin> remote_;           ///< This rank's twins of other ranks' leaders.
  std::optional<Route> route_;         ///< From those to their leaders, if any rank has some.
  std::vector<std::size_t> arrivals_;  ///< The folded column that each of the route's items is for.
  mutable Vector folded_x_;
  mutable Vector folded_prices_;
};

}  // namespace skipm
