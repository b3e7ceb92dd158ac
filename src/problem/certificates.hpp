#pragma once

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"
#include "skipm/result.hpp"

// Proofs that a problem has no optimum. They use nothing that a solve has computed.

namespace skipm {

/// How good a ray is. The measures do not change when the ray is multiplied by a positive number.
struct RayQuality {
  /// What the ray gains, over the sum of the sizes of the terms of that gain.
  double margin = 0;
  /// The largest violation of the ray's inequalities, over the gain.
  double error = kInfinity;
  /// The largest violation over the size of its own terms. The ray is exact for a matrix whose
  /// entries differ from the given ones by this fraction. Without this measure, a problem whose
  /// solutions are merely huge could pass for infeasible.
  double backward_error = kInfinity;

  /// A smaller margin could come from rounding the problem's data.
  static constexpr double kLeastMargin = 1e-10;

  [[nodiscard]] bool proves(double tolerance) const {
    return margin >= kLeastMargin && error <= tolerance && backward_error <= tolerance;
  }
};

/// What a ray must meet, whatever the tolerance: a loose one may cost digits of an optimum, but
/// must not make a false proof.
inline constexpr double kProofTolerance = 1e-9;

/// A Farkas ray: multipliers y of the rows and z = −Aᵀy of the columns, each positive only on a
/// finite lower bound and negative only on a finite upper bound. The gain is the sum of the
/// multipliers times their bounds. A feasible x would give 0 = yᵀA x + zᵀx ≥ gain > 0.
struct FarkasRay {
  RayQuality quality;
  double gain = 0;
  Vector z;  ///< This rank's columns.
};

/// Collective.
FarkasRay measure_farkas_ray(const Communicator& comm, const ProblemView& problem, ConstSpan y);

/// Measures the Farkas ray with the row multipliers y. If it is a proof, solution.y and solution.z
/// become that ray, scaled to a gain of 1. Collective.
RayQuality try_farkas_ray(const Communicator& comm, const ProblemView& problem, Vector y,
                          Solution& solution);

/// A direction d with Q d = 0, along which no bound of a row or column is ever met. The gain is the
/// improvement of the objective, |cᵀd|. With a feasible point it proves the problem unbounded.
struct ImprovingRay {
  RayQuality quality;
  double gain = 0;
};

/// `direction` holds this rank's columns. Collective.
ImprovingRay measure_improving_ray(const Communicator& comm, const ProblemView& problem,
                                   ConstSpan direction);

/// Whether some row or column has bounds that no number satisfies, which needs no further proof of
/// infeasibility. Collective.
bool has_crossed_bounds(const Communicator& comm, const ProblemView& problem);

}  // namespace skipm
