#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "linalg/matrix/constraint_matrix.hpp"
#include "newton/newton_solver.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// Solves the Newton system with a single-precision copy of a dense A, which halves the time of
/// every pass. The arithmetic stays double, and the outer method computes its residuals from A
/// itself. So this is Newton's method with a Jacobian that is wrong in the eighth digit, and each
/// step removes the error of the one before.
///
/// Once that error could rival the inner solver's own, the copy is given up for A.
class SinglePrecisionFirst final : public NewtonSolver {
 public:
  using Factory = std::function<std::unique_ptr<NewtonSolver>(const ConstraintMatrix&)>;

  /// `make_solver` is called for the copy, and later perhaps for `matrix`. Collective.
  SinglePrecisionFirst(Context& context, const ConstraintMatrix& matrix, Factory make_solver);

  void set_mu(double mu) override { solver_->set_mu(mu); }
  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  [[nodiscard]] NewtonCounts counts() const override;

 private:
  [[nodiscard]] bool rounding_is_harmless(const Accuracy& accuracy, const NewtonStep& step);
  bool give_up_copy();

  Context& context_;
  const ConstraintMatrix& matrix_;
  Factory make_solver_;
  std::unique_ptr<ConstraintMatrix> copy_;
  std::unique_ptr<NewtonSolver> solver_;
  NewtonCounts earlier_;  ///< The counts of the solver for the copy, once it is gone.

  ConstSpan weights_;
  double delta_ = 0;
  std::size_t iteration_ = 0;
  /// Σ dⱼ² over all ranks' columns, without the slacks.
  std::optional<Later> total_weight_;
  // ‖dx‖² of the last step, and the primal error that this step may leave.
  std::optional<Later> squared_step_;
  double allowed_primal_ = 0;
};

}  // namespace skipm
