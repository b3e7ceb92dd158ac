#pragma once

#include "newton/precond/sparsified_preconditioners.hpp"

namespace skipm {

/// The first block of the `block-cholesky` preconditioner. It is D⁻², which includes the diagonal
/// of Q, with a 2 × 2 block for each two variables that Q cannot tell apart, such as the parts of
/// u = u⁺ − u⁻. Q vanishes along their sum, where only the barrier is left. The diagonal alone
/// would give that direction a tiny eigenvalue, a different one for each pair, and MINRES would
/// stall.
class PairedDiagonal final : public SparsifiedPreconditioner {
 public:
  /// Collective.
  explicit PairedDiagonal(const AugmentedMatrix& matrix);

  void analyse(const Sparsification& /*choice*/) override {}
  bool factor(double shift) override;
  void solve(Span v) override;
  [[nodiscard]] double nonzeros() const override {
    return static_cast<double>(matrix_.cols().global);
  }

 private:
  struct Pair {
    std::size_t col;      ///< Local.
    std::size_t partner;  ///< The other variable's slot in Hessian::extended().
    double coupling;
    // The row for `col` of the inverse of the pair's 2 × 2 block.
    double own = 0;
    double other = 0;
  };

  const AugmentedMatrix& matrix_;
  const Hessian* hessian_;  ///< Null if no rank has a pair.
  std::vector<Pair> pairs_;
};

}  // namespace skipm
