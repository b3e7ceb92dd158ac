#pragma once

#include <cstddef>
#include <memory>

#include "newton/normal/normal_operator.hpp"
#include "skipm/options.hpp"

namespace skipm {

/// M u = e, with residuals measured as ‖R⁻ᵀ·‖.
struct InnerTask {
  ConstSpan residual;  ///< e
  ConstSpan halfway;   ///< R⁻ᵀe
  double size = 0;     ///< Its norm.
  double target = 0;   ///< 0 asks for exactly `max_steps`.
  std::size_t max_steps = 0;
  bool retry = false;  ///< The last answer for this right-hand side missed its target.
  /// Takes a multiple of a product's v into the caller's own answer, and updates `residual`. That
  /// needs no further pass over A.
  std::function<void(double length, const NormalOperator::Product& product)> follow{};
};

struct InnerAnswer {
  std::size_t steps = 0;
  Vector
      rest{};  ///< The part of u that was not followed, if any. It has the same bits on every rank.
};

/// An iterative method for the preconditioned normal equations. Its answer is a proposal: the
/// caller measures the true residual.
class InnerSolver {
 public:
  virtual ~InnerSolver() = default;

  /// Tells that M and P have changed.
  virtual void system_changed() {}

  /// Collective.
  virtual InnerAnswer solve(const InnerTask& task) = 0;

 protected:
  /// R⁻¹t, for the t that a run has ended with. Collective.
  static Vector rest_for(const NormalOperator& normal, const NormalOperator::Run& run, Span t);
};

/// How many times the steps of CG a method may take before its preconditioner is blamed.
std::size_t slowness(Krylov method);

/// The operator must have its factor. Collective.
std::unique_ptr<InnerSolver> make_inner_solver(Krylov method, NormalOperator& normal);

}  // namespace skipm
