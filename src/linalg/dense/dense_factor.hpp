#pragma once

#include <cstddef>
#include <optional>

#include "linalg/dense/inverse_root.hpp"
#include "linalg/dense/square_matrix.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The upper triangular R with RᵀR = BᵀB + Δ, for a matrix B whose rows are spread over the ranks.
/// Each rank condenses its own rows to a triangle, the triangles are reduced to the root, and
/// replicate() broadcasts the root's R. Every rank then has the same bits.
class DenseFactor {
 public:
  /// Each attempt after the first has a larger shift.
  static constexpr int kCholeskyAttempts = 6;

  DenseFactor(const Communicator& comm, std::size_t order)
      : comm_(comm), triangle_(order), regularization_(order) {}

  /// This rank's triangle: its term of BᵀB before finish_cholesky(), or the R factor of its rows
  /// before finish_qr().
  SquareMatrix& triangle() { return triangle_; }

  /// Updates the triangle, as an R factor, with the rows that lie one after another in `rows`.
  void absorb_rows(ConstSpan rows);

  /// These return false if R could not be had. Collective.
  [[nodiscard]] bool finish_cholesky(double delta, int attempts = kCholeskyAttempts);
  [[nodiscard]] bool finish_qr(double delta);
  /// Here RᵀR is BᵀB + Δ only to single precision.
  [[nodiscard]] bool finish_single_cholesky(double delta);

  /// After finish_qr(): puts the symmetric square root of RᵀR in the place of R.
  [[nodiscard]] bool take_inverse_root() {
    return inverse_root_.emplace().compute(comm_, triangle_);
  }

  /// Until this is called, the solves do nothing on the other ranks. Collective.
  void replicate();

  [[nodiscard]] ConstSpan regularization() const { return regularization_; }
  void solve_lower(Span v) const;
  void solve_upper(Span v) const;
  /// (RᵀR)⁻¹e, with the same bits on every rank. Collective.
  [[nodiscard]] Vector solved(ConstSpan e) const;

 private:
  bool factor_on_root(double delta, int attempts);
  bool factor_on_root_in_single(double delta);
  void regularize_r(double delta);
  void absorb_triangle(SquareMatrix& other);
  bool publish(bool succeeded);

  const Communicator& comm_;
  SquareMatrix triangle_;
  Vector regularization_;
  Vector packed_;
  bool replicated_ = false;
  std::optional<InverseRoot> inverse_root_;
};

}  // namespace skipm
