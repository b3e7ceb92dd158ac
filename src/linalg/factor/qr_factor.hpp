#pragma once

#include <cstddef>
#include <optional>

#include "linalg/dense/square_matrix.hpp"
#include "linalg/factor/gram_factor.hpp"
#include "linalg/factor/inverse_root.hpp"

namespace skipm {

/// A factor with RᵀR = BᵀB + Δ that every rank holds whole, found without forming BᵀB. Each rank
/// condenses its own rows of B to a triangle. A tree of QR factorisations reduces those to the
/// root, whose R is broadcast.
class QrFactor final : public GramFactor {
 public:
  /// With `by_svd`, the symmetric square root of RᵀR takes the place of R.
  QrFactor(const Communicator& comm, std::size_t order, bool by_svd);

  bool factor(const GramRows& b, ConstSpan least_shift) override;
  [[nodiscard]] ConstSpan regularization() const override { return shifts_; }
  void solve_lower(ConstSpan e, Span halfway) const override;
  void solve_upper(ConstSpan halfway, Span u) const override;

 private:
  Span packed() { return Span(message_).first(triangle_size(order_)); }

  bool by_qr(const GramRows& b, ConstSpan least_shift);
  void absorb_rows(ConstSpan rows);
  void absorb_other_ranks();
  bool publish(bool succeeded);

  const Communicator& comm_;
  std::size_t order_;
  bool by_svd_;
  SquareMatrix triangle_;
  Vector shifts_;
  Vector message_;  ///< R in packed form, Δ, and whether the root has succeeded.
  std::optional<InverseRoot> inverse_root_;
};

}  // namespace skipm
