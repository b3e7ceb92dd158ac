#pragma once

#include <cstddef>
#include <memory>

#include "newton/normal/normal_operator.hpp"
#include "newton/precond/preconditioner.hpp"
#include "skipm/options.hpp"

namespace skipm {

/// M u = e, with residuals measured as ‖R⁻ᵀ·‖.
struct InnerTask {
  ConstSpan rhs;
  double rhs_size = 0;
  double target = 0;  ///< 0 asks for exactly `max_steps`.
  std::size_t max_steps = 0;
  bool retry = false;  ///< The last answer for this right-hand side missed its target.
};

/// An iterative method for the preconditioned normal equations. Its answer is a proposal: the
/// caller measures the true residual.
class InnerSolver {
 public:
  virtual ~InnerSolver() = default;

  /// Whether each step is an exact line search along the vector that it multiplies by M.
  [[nodiscard]] virtual bool searches_lines() const { return false; }

  /// Tells that M and P have changed.
  virtual void system_changed() {}

  /// Returns the steps taken. Every rank gets the same bits. Collective.
  virtual std::size_t solve(const InnerTask& task, Span u) = 0;
};

/// How many times the steps of CG a method may take before its preconditioner is blamed.
std::size_t slowness(Krylov method);

/// Collective.
std::unique_ptr<InnerSolver> make_inner_solver(Krylov method, const Communicator& comm,
                                               NormalOperator& normal,
                                               const Preconditioner& preconditioner);

}  // namespace skipm
