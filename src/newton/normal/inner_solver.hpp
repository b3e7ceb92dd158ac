#pragma once

#include <cstddef>
#include <memory>

#include "newton/normal/normal_operator.hpp"
#include "skipm/options.hpp"

namespace skipm {

// The Krylov methods for the normal equations M u = e, where M = A D² Aᵀ + Δ, with the
// preconditioner P = RᵀR.

/// One system M u = e to solve, with residuals measured as ‖R⁻ᵀ·‖.
struct InnerTask {
  ConstSpan residual;  ///< e
  ConstSpan halfway;   ///< R⁻ᵀe
  double size = 0;     ///< ‖R⁻ᵀe‖
  double target = 0;   ///< The residual at which to stop. 0 asks for exactly `max_steps`.
  std::size_t max_steps = 0;
  bool retry = false;  ///< The last answer for this right-hand side missed its target.
  /// Adds `length` · product.v to the caller's own answer, and updates `residual`. The product has
  /// all that this takes, so it needs no further pass over A.
  std::function<void(double length, const NormalOperator::Product& product)> follow{};
};

struct InnerAnswer {
  std::size_t steps = 0;
  /// The part of u that was not passed to InnerTask::follow, if any. It has the same bits on every
  /// rank.
  Vector rest{};
};

/// An iterative method for the preconditioned normal equations. Its answer is a proposal: the
/// caller measures the true residual.
class InnerSolver {
 public:
  virtual ~InnerSolver() = default;

  /// Is called when M and P have changed.
  virtual void system_changed() {}

  /// Iterates from u = 0 towards the task's target. Collective.
  virtual InnerAnswer solve(const InnerTask& task) = 0;

 protected:
  /// R⁻¹t, for the t that a run has ended with. Collective.
  static Vector rest_for(const NormalOperator& normal, const NormalOperator::Run& run, Span t);
};

/// How many times the steps of CG a method may take before its preconditioner counts as failed.
std::size_t slowness(Krylov method);

/// Makes the solver for `method`. NormalOperator::set() must have been called on `normal`.
/// Collective.
std::unique_ptr<InnerSolver> make_inner_solver(Krylov method, NormalOperator& normal);

}  // namespace skipm
