#pragma once

#include <cstddef>

#include "newton/normal/inner_solver.hpp"
#include "newton/normal/ksp.hpp"

namespace skipm {

/// Chebyshev and Richardson iteration compute no inner product, so they cannot see their progress.
/// The number of steps is worked out beforehand, from bounds on the spectrum of K = R⁻ᵀ M R⁻¹.
///
/// The bounds cost no product of their own. The first step is a line search along the right-hand
/// side r, and the angle between r and K r determines them. For a sketch of w rows and q = √(m/w),
/// the eigenvalues follow the inverse of the Marchenko-Pastur law. They fill c / (1 ± q)² for some
/// c, have the mean c / (1 − q²), and make q the sine of that angle. Other preconditioners are
/// taken to be like a sketch.
///
/// For a fixed number of steps, in which nothing would notice a wrong bound, SLEPc finds the bounds
/// instead.
class ScheduledSolver final : public InnerSolver {
 public:
  /// Collective.
  ScheduledSolver(Krylov method, NormalOperator& normal);

  void system_changed() override { is_stale_ = true; }
  InnerAnswer solve(const InnerTask& task) override;

 private:
  InnerAnswer take_fixed_steps(const InnerTask& task);
  double search_first_line(const InnerTask& task, Span residual);
  void bound_spectrum(double mean, double sine, double gain, bool is_retry);
  [[nodiscard]] bool has_bounds() const;
  [[nodiscard]] std::size_t steps_for(double gain, std::size_t most) const;
  InnerAnswer run(ConstSpan rhs, std::size_t steps);

  bool is_chebyshev_;
  NormalOperator& normal_;
  Ksp ksp_;
  double lower_ = 0;
  double upper_ = 0;
  bool is_stale_ = true;  ///< The bounds are those of an earlier system.
};

}  // namespace skipm
