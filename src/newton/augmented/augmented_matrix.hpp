#pragma once

#include <cstddef>
#include <vector>

#include "linalg/matrix/constraint_matrix.hpp"
#include "linalg/matrix/hessian.hpp"
#include "linalg/sparse/sparse_triangle.hpp"
#include "newton/newton_solver.hpp"
#include "parallel/context.hpp"
#include "parallel/route.hpp"

namespace skipm {

/// The matrix of the Newton system, with nothing eliminated:
///
///     K = [ −H   Aᵀ ]   n rows        H = D⁻² + Q₀,
///         [  A   δI ]   m rows
///
/// where Q₀ is Q without its diagonal, which is part of D⁻². A *stacked* vector has this rank's
/// entries of the first block. On the root the whole of the second block follows.
class AugmentedMatrix {
 public:
  /// `hessian` may be null. It and `matrix` must outlive this. Collective.
  AugmentedMatrix(Context& context, const ConstraintMatrix& matrix, const Hessian* hessian);

  [[nodiscard]] Context& context() const { return context_; }
  [[nodiscard]] const Communicator& comm() const { return comm_; }

  /// This rank's columns of A, slacks included, and their place among the n.
  [[nodiscard]] const SparseColumns& columns() const { return columns_; }
  [[nodiscard]] const Share& cols() const { return cols_; }
  [[nodiscard]] std::size_t rows() const { return columns_.rows; }
  /// The length of this rank's part of the second block.
  [[nodiscard]] std::size_t local_rows() const { return comm_.is_root() ? rows() : 0; }
  [[nodiscard]] std::size_t stacked_size() const { return cols_.local + local_rows(); }

  /// Sets D² = diag(weights) and δ. The weights must stay unchanged until the next call.
  void set(ConstSpan weights, double delta) {
    weights_ = weights;
    delta_ = delta;
  }
  [[nodiscard]] ConstSpan weights() const { return weights_; }
  [[nodiscard]] double delta() const { return delta_; }
  /// Q, or null unless Q has entries off its diagonal.
  [[nodiscard]] const Hessian* coupled_hessian() const {
    return hessian_ != nullptr && !hessian_->is_diagonal() ? hessian_ : nullptr;
  }
  /// Qⱼⱼ
  [[nodiscard]] double curvature(std::size_t j) const {
    return hessian_ != nullptr && j < hessian_->cols().local ? hessian_->diagonal()[j] : 0;
  }

  /// product ← K v, stacked. Collective.
  void apply(ConstSpan v, Span product) const;
  /// rhs − K v. Collective.
  [[nodiscard]] Vector residual(ConstSpan rhs, ConstSpan v) const;

  /// A residual as a multiple of what is negligible, and of what is harmful.
  struct Error {
    double over_target = 0;
    double over_harmful = 0;
  };
  /// Collective.
  [[nodiscard]] Error error_of(ConstSpan residual, const Accuracy& accuracy) const;

  // Where Q₀ = 0, the normal equations on the second block alone. All three are collective.
  /// product ← (A D² Aᵀ + δI) v
  void apply_normal(ConstSpan v, Span product) const;
  /// r + A D² h, for a stacked right-hand side (h, r).
  [[nodiscard]] Vector eliminate(ConstSpan rhs) const;
  /// The stacked solution (D² (Aᵀdy − h), dy).
  [[nodiscard]] Vector substitute(ConstSpan rhs, ConstSpan dy) const;

  [[nodiscard]] Vector stack(const NewtonRhs& rhs) const;
  /// Splits a stacked solution into dx and a replicated dy, with no correction. Collective.
  void unstack(ConstSpan solution, NewtonStep& step) const;

  enum class Blocks { first, both };

  /// On the root, the lower triangle of K or of its first block, with zeros on the diagonal. A
  /// variable that is not `kept` has only its diagonal entry. Collective.
  [[nodiscard]] SparseTriangle triangle(const std::vector<char>& kept, Blocks blocks) const;

 private:
  [[nodiscard]] Vector replicated(ConstSpan second_block) const;

  Context& context_;
  const Communicator& comm_;
  const ConstraintMatrix& matrix_;
  const Hessian* hessian_;
  SparseColumns columns_;
  Share cols_;
  ConstSpan weights_;
  double delta_ = 0;
};

}  // namespace skipm
