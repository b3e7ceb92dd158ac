#pragma once

#include <cstddef>

#include "linalg/dense/square_matrix.hpp"
#include "linalg/factor/gram_factor.hpp"
#include "linalg/factor/shared_cholesky.hpp"

namespace skipm {

/// A factor with RᵀR = BᵀB + Δ that every rank holds whole. Each rank forms its term of BᵀB, and a
/// SharedCholesky sums and factors them.
class CholeskyFactor : public GramFactor {
 public:
  CholeskyFactor(const Communicator& comm, std::size_t order, std::size_t sharers)
      : cholesky_(comm, order, sharers), triangle_(order), shifts_(order) {}

  bool factor(const GramRows& b, ConstSpan least_shift) override;
  [[nodiscard]] ConstSpan regularization() const final { return shifts_; }
  void solve_lower(ConstSpan e, Span halfway) const override;
  void solve_upper(ConstSpan halfway, Span u) const override;

 protected:
  SharedCholesky<double> cholesky_;
  SquareMatrix triangle_;
  Vector shifts_;
};

/// A factor R = R₂R₁ with the small Δ of a QR factorisation, from two shared Cholesky factors:
///
///     R₁ᵀR₁ = BᵀB + Δ₁,      R₂ᵀR₂ = R₁⁻ᵀ (BᵀB + Δ) R₁⁻¹,
///
/// where the second matrix is formed from the rows of B R₁⁻¹ and is well-conditioned. See Fukaya,
/// Kannan, Nakatsukasa, Yamamoto and Yanagisawa, "Shifted Cholesky QR for computing the QR
/// factorization of ill-conditioned matrices". A tree of QR factorisations would leave most ranks
/// waiting for m³ operations at each of its levels.
class CholeskyQrFactor final : public CholeskyFactor {
 public:
  CholeskyQrFactor(const Communicator& comm, std::size_t order, std::size_t sharers)
      : CholeskyFactor(comm, order, sharers), comm_(comm), second_(order) {}

  bool factor(const GramRows& b, ConstSpan least_shift) override;
  void solve_lower(ConstSpan e, Span halfway) const override;
  void solve_upper(ConstSpan halfway, Span u) const override;

 private:
  void form_second(const GramRows& b);

  const Communicator& comm_;
  SquareMatrix second_;  ///< R₂. The base class has R₁.
};

}  // namespace skipm
