#pragma once

#include <cstddef>
#include <optional>

#include "linalg/dense/square_matrix.hpp"
#include "linalg/factor/gram_factor.hpp"
#include "linalg/factor/inverse_root.hpp"

namespace skipm {

/// A factor with RᵀR = BᵀB + Δ that every rank holds whole. Each rank condenses its own rows of B
/// to a triangle. The triangles are reduced to the root, by a sum or by a tree of QR
/// factorisations, and the root's R is broadcast. With `svd`, the symmetric square root of RᵀR then
/// takes the place of R.
class ReplicatedFactor final : public GramFactor {
 public:
  ReplicatedFactor(const Communicator& comm, std::size_t order, Factor kind);

  bool factor(const GramRows& b, ConstSpan least_shift) override;
  [[nodiscard]] ConstSpan regularization() const override {
    return ConstSpan(message_).subspan(triangle_size(order_), order_);
  }
  void solve_lower(ConstSpan e, Span halfway) const override;
  void solve_upper(ConstSpan halfway, Span u) const override;

 private:
  Span packed() { return Span(message_).first(triangle_size(order_)); }
  Span shifts() { return Span(message_).subspan(triangle_size(order_), order_); }

  bool by_cholesky(const GramRows& b, ConstSpan least_shift);
  bool factor_on_root(ConstSpan least_shift, int attempts);
  bool factor_on_root_in_single(ConstSpan least_shift);
  bool by_qr(const GramRows& b, ConstSpan least_shift);
  void absorb_rows(ConstSpan rows);
  void absorb_other_ranks();
  bool publish(bool succeeded);

  const Communicator& comm_;
  std::size_t order_;
  Factor kind_;
  SquareMatrix triangle_;
  Vector message_;  ///< R in packed form, Δ, and whether the root has succeeded.
  std::optional<InverseRoot> inverse_root_;
};

}  // namespace skipm
