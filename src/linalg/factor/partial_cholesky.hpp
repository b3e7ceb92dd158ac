#pragma once

#include <cstddef>
#include <vector>

#include "linalg/matrix/dense_hessian.hpp"

namespace skipm {

/// A Cholesky factorisation of a dense H that can stop after any panel of pivots, and go on later.
/// H has the entries of a DenseHessian off its diagonal. With the pivots first,
///
///     H = [ H₁₁  H₁₂ ]      U = [ R    L  ]      RᵀR = H₁₁,   RᵀL = H₁₂,
///         [ H₂₁  H₂₂ ],         [ 0   √S  ],     S = diag(H₂₂ − LᵀL).
///
/// UᵀU agrees with H in the pivots' rows and on the diagonal. See Gondzio, "Matrix-free interior
/// point method". For k pivots among n variables it takes less than n k² operations.
///
/// Each rank holds the columns of U that belong to its variables, and only the small diagonal block
/// of each panel is replicated. Vectors are over this rank's coupled variables. All functions but
/// the accessors are collective.
class PartialCholesky {
 public:
  /// `q` must outlive this.
  PartialCholesky(const Communicator& comm, const DenseHessian& q);

  /// What a whole factor takes on each of so many ranks.
  static double bytes(double order, std::size_t ranks);

  /// Starts again without pivots, for an H with this diagonal.
  void begin(Vector diagonal);
  /// Takes the variables of the highest scores as the next panel of pivots. Returns false if H
  /// proves not to be positive definite.
  [[nodiscard]] bool add_panel(ConstSpan scores);

  [[nodiscard]] std::size_t panel_size() const { return panel_size_; }
  /// The pivots of all ranks.
  [[nodiscard]] std::size_t pivots() const { return pivots_; }
  [[nodiscard]] bool is_complete() const { return pivots_ == q_.share().global; }
  /// This rank's variables that are no pivots.
  [[nodiscard]] IndexSpan rest() const { return IndexSpan(order_).subspan(local_pivots_); }
  /// Sₖₖ, for those. The caller may raise it.
  [[nodiscard]] Span schur_diagonal() { return diagonal_; }

  /// v ← U⁻ᵀv for `width` vectors at once, whose values for one variable lie together.
  void solve_lower(Span v, std::size_t width = 1) const;
  /// v ← U⁻¹v
  void solve_upper(Span v) const;

 private:
  /// Consecutive rows of U.
  struct Panel {
    Share own;          ///< This rank's pivots among those of the panel.
    std::size_t first;  ///< Where they stand in order_.
    Vector corner;      ///< The diagonal block.
    Vector values;      ///< The column of each variable from `first` on.

    [[nodiscard]] std::size_t rows() const { return own.global; }
    [[nodiscard]] std::size_t end() const { return first + own.local; }
    [[nodiscard]] std::size_t offset(std::size_t place) const { return (place - first) * rows(); }
  };

  void move_forward(IndexSpan chosen);
  void load(Panel& panel) const;
  void subtract_earlier(Panel& panel) const;

  const Communicator& comm_;
  const DenseHessian& q_;
  std::size_t panel_size_;
  Indices order_;  ///< This rank's variables: the pivots in their order, and then the rest.
  std::size_t local_pivots_ = 0;
  std::size_t pivots_ = 0;
  Vector given_diagonal_;  ///< Of H.
  Vector diagonal_;        ///< Of H₂₂ − LᵀL.
  std::vector<Panel> panels_;
  std::vector<Vector> spare_;  ///< The memory of earlier panels, with the first one last.
};

}  // namespace skipm
