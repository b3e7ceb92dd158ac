#pragma once

#include <algorithm>
#include <optional>

#include "problem/criteria.hpp"
#include "skipm/result.hpp"

// Proofs that a problem has no optimum. All functions are collective.

namespace skipm {

/// A direction in which the dual or the primal objective improves for ever.
struct Ray {
  enum class Kind {
    /// Multipliers y of all rows, with z = −Aᵀy, each positive only on a finite lower bound and
    /// negative only on a finite upper bound. The gain is the sum of the multipliers times their
    /// bounds. A feasible x would give 0 = yᵀA x + zᵀx ≥ gain > 0.
    farkas,
    /// This rank's columns of a direction d with Q d = 0, along which no bound of a row or column
    /// is ever met. The gain is |cᵀd|. With a feasible point it proves the problem unbounded.
    improving
  };

  Kind kind;
  Vector values;
};

/// How good a ray is. The measures do not depend on the length of the ray.
struct RayQuality {
  /// The gain, over what the tolerance and the rounding of the data could account for. Below 1, a
  /// point may yet meet the tolerance.
  double margin = 0;
  /// What the ray's violations could take back at the problem's scales, over the gain.
  double error = kInfinity;
  /// The largest violation over the size of its own terms. The ray is exact for a matrix whose
  /// entries differ from the given ones by this fraction. Without this measure, a problem whose
  /// solutions are merely huge could pass for infeasible.
  double backward_error = kInfinity;
  /// The largest violation over the gain, in the user's units.
  double absolute_error = kInfinity;

  static constexpr double kMostError = 1e-4;
  /// The backward error that the solver accepts, whatever the tolerance: a loose tolerance may cost
  /// digits of an optimum, but must not make a false proof. Times in seconds since 1970 can differ
  /// by 6e-10 of their size.
  static constexpr double kMostBackwardError = 1e-11;
  /// A backward error up to this is accepted too if the absolute error is as small, since inexact
  /// solves may give no more.
  static constexpr double kMostAbsoluteError = 1e-9;

  [[nodiscard]] bool is_exact() const {
    return error <= kMostError && (backward_error <= kMostBackwardError ||
                                   std::max(backward_error, absolute_error) <= kMostAbsoluteError);
  }
  [[nodiscard]] bool proves() const { return margin > 1 && is_exact(); }
};

struct MeasuredRay {
  RayQuality quality;
  double gain = 0;
  Vector z;  ///< −Aᵀy of a Farkas ray on this rank's columns, with 0 for each violation.
};

MeasuredRay measure(const Criteria& criteria, const Ray& ray);

/// Measures a ray. If it is a proof, it is scaled to a gain of 1 and stored in `solution`: a Farkas
/// ray in y and z, and an improving one in `ray`.
RayQuality try_ray(const Criteria& criteria, Ray ray, Solution& solution);

/// Whether some row or column has bounds that no number satisfies to the tolerance, which needs no
/// further proof of infeasibility.
bool has_crossed_bounds(const Criteria& criteria);

}  // namespace skipm
