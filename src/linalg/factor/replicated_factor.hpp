#pragma once

#include <cstddef>
#include <optional>

#include "linalg/dense/square_matrix.hpp"
#include "linalg/factor/gram_factor.hpp"
#include "linalg/factor/inverse_root.hpp"
#include "linalg/factor/shared_cholesky.hpp"

namespace skipm {

/// A factor with RᵀR = BᵀB + Δ that every rank holds whole. Each rank condenses its own rows of B
/// to a triangle. With `cholesky` the triangles are summed and factored by a SharedCholesky. With
/// `qr` a tree of QR factorisations reduces them to the root, whose R is broadcast. With `svd`, the
/// symmetric square root of RᵀR then takes the place of R.
class ReplicatedFactor final : public GramFactor {
 public:
  ReplicatedFactor(const Communicator& comm, std::size_t order, Factor kind, std::size_t sharers);

  bool factor(const GramRows& b, ConstSpan least_shift) override;
  [[nodiscard]] ConstSpan regularization() const override { return shifts_; }
  void solve_lower(ConstSpan e, Span halfway) const override;
  void solve_upper(ConstSpan halfway, Span u) const override;

 private:
  Span packed() { return Span(message_).first(triangle_size(order_)); }

  bool by_cholesky(const GramRows& b, ConstSpan least_shift);
  bool by_qr(const GramRows& b, ConstSpan least_shift);
  void absorb_rows(ConstSpan rows);
  void absorb_other_ranks();
  bool publish(bool succeeded);

  const Communicator& comm_;
  std::size_t order_;
  Factor kind_;
  SquareMatrix triangle_;
  Vector shifts_;
  std::optional<SharedCholesky<double>> cholesky_;
  Vector message_;  ///< For QR: R in packed form, Δ, and whether the root has succeeded.
  std::optional<InverseRoot> inverse_root_;
};

}  // namespace skipm
