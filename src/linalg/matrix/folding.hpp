#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "linalg/matrix/constraint_matrix.hpp"

namespace skipm {

/// An ℓ1 model has each column beside its negative, for the two signs of a variable. This is such a
/// matrix, whole, with sweeps that read only the first column of each pair.
class Folding final : public SliceProducts {
 public:
  /// Nothing if too few columns of `whole` are followed by their negatives. Collective.
  static std::unique_ptr<Folding> find(const Communicator& comm, const ConstraintMatrix& whole);

  Folding(const Communicator& comm, const ConstraintMatrix& whole,
          std::vector<std::size_t> leaders);

  /// The matrix without the second column of each pair.
  [[nodiscard]] const ConstraintMatrix& folded() const { return folded_; }
  /// Over all ranks.
  [[nodiscard]] std::size_t pairs() const {
    return whole_.structural().global - folded_.structural().global;
  }
  /// Folded column k stands for the column first(k) of the whole, and in a pair for the next too.
  [[nodiscard]] std::size_t first(std::size_t k) const { return firsts_[k]; }
  [[nodiscard]] bool is_pair(std::size_t k) const { return firsts_[k + 1] - firsts_[k] == 2; }

  void sweep(ConstSpan v, Weigh weigh, Span sum) const override;

  [[nodiscard]] std::size_t rows() const override { return whole_.rows(); }
  [[nodiscard]] std::size_t cols() const override { return whole_.cols(); }
  void multiply(ConstSpan x, Span sum) const override { whole_.multiply(x, sum); }

 private:
  const ConstraintMatrix& whole_;
  ConstraintMatrix folded_;
  std::vector<std::size_t> firsts_;
};

}  // namespace skipm
