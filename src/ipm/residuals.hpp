#pragma once

#include <algorithm>

#include "ipm/standard_form.hpp"
#include "parallel/context.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// An iterate begins to look like a ray once its error as one is below this.
inline constexpr double kRayBegins = 1e-3;

/// What an iterate lacks to be optimal. The scalars are over all ranks.
struct Residuals {
  Vector primal;     ///< b − A x
  Vector bound;      ///< g − G x + s
  Vector dual;       ///< c + Q x − Aᵀy − Gᵀz
  Vector curvature;  ///< Q x, or empty for an LP.
  double mu = 0;     ///< The mean of s ∘ z.

  double dual_norm = 0;  ///< ‖dual‖∞

  /// Roughly, the errors of (y, z) as a Farkas ray and of x as an improving ray, over their gains.
  double farkas_error = kInfinity;
  double improving_ray_error = kInfinity;

  Quality quality;             ///< In the user's terms.
  double complementarity = 0;  ///< sᵀz, relative like quality.gap.

  [[nodiscard]] double ray_error() const { return std::min(farkas_error, improving_ray_error); }
};

/// The largest of the three relative errors, and infinity for a NaN.
double worst_error(const Quality& quality);

/// One pass over A. Collective.
void compute_residuals(Context& context, const StandardForm& form, const Iterate& point,
                       Residuals& residuals);

}  // namespace skipm
