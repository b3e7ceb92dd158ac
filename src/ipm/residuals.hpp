#pragma once

#include <algorithm>

#include "ipm/standard_form.hpp"
#include "parallel/context.hpp"
#include "problem/quality.hpp"
#include "skipm/result.hpp"

namespace skipm {

// The residuals of the optimality conditions at an iterate, with μ and the error measures that the
// outer methods and the termination test use.

/// An iterate begins to look like a ray once Residuals::ray_error() is below this.
inline constexpr double kRayBegins = 1e-3;

/// An error of this size in an equation of the scaled problem is as good as none.
inline constexpr double kRoundingLevel = 1e-13;

/// What an iterate lacks to be optimal. The scalars are over all ranks.
struct Residuals {
  Vector primal;     ///< b − A x
  Vector bound;      ///< g − G x + s
  Vector dual;       ///< c + Q x − Aᵀy − Gᵀz
  Vector curvature;  ///< Q x, or empty for an LP.
  double mu = 0;     ///< The mean of s ∘ z.

  double primal_norm = 0;  ///< ‖primal‖∞
  double dual_norm = 0;    ///< ‖dual‖∞
  /// A primal residual this small meets the tolerance, and does not hold the gap open either.
  double negligible_primal = 0;
  /// The counterpart of `negligible_primal` for the dual residual.
  double negligible_dual = 0;

  /// The primal residual that would move the objective by as much as sᵀz does.
  double rival_primal = 0;

  /// Roughly, the errors of (y, z) as a Farkas ray and of x as an improving ray, over their gains.
  double farkas_error = kInfinity;
  double improving_ray_error = kInfinity;

  /// The objectives are the user's, and the residuals are relative to the scaled data. The gap is
  /// relative to both objectives together, so at most 1.
  Quality quality;
  double complementarity = 0;  ///< sᵀz, relative to the objective.

  [[nodiscard]] double ray_error() const { return std::min(farkas_error, improving_ray_error); }
  /// The worst of the relative errors. It includes sᵀz because the gap can vanish by cancellation
  /// against the residuals, and sᵀz cannot.
  [[nodiscard]] double error() const {
    return std::max({magnitude(quality.primal_residual), magnitude(quality.dual_residual),
                     kViolationWeight * quality.gap, magnitude(complementarity)});
  }
};

/// Fills in `residuals` for `point`, with one pass over A. Collective.
void compute_residuals(Context& context, const StandardForm& form, const Iterate& point,
                       Residuals& residuals);

}  // namespace skipm
