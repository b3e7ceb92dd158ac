#pragma once

#include "problem/criteria.hpp"
#include "problem/products.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// Rows that disagree by less than the tolerance must be violated, and in a sum of several rows
/// that moves the objective by more than the tolerance. So the difference of the objectives, which
/// includes that, counts this much.
inline constexpr double kViolationWeight = 1.0 / 30;

/// The largest of the three relative errors, and infinity for a NaN.
double worst_error(const Quality& quality);

struct Measures {
  Quality quality;
  /// The worst error with the number 1 in place of every scale, so in the user's units. No status
  /// rests on it, but release 1.0.0 and most users' own tests measure this way.
  double absolute_error = 0;
  /// That, or if it is more the whole difference of the objectives, relative to the objective
  /// without the cost of the origin. The solver aims at this too.
  double strict_error = 0;
  /// The gap, if the objective counts as 0 below the typical cost of a variable at its scale.
  double lenient_gap = 0;
  double objective_leeway = 0;     ///< What the tolerance and rounding allow the objective.
  bool objectives_differ = false;  ///< By more than that leeway.
};

/// Whether a point is one that release 1.0.0 has rightly called optimal: it meets the
/// tolerance in the user's units, and is not far from it in the problem's own.
bool meets_absolute_tolerance(const Measures& measures, double tolerance);

/// Measures any point, by the definitions at `Quality`. A violated column bound counts towards the
/// primal residual, and a multiplier on a missing bound towards the dual residual. Collective.
Measures measure(const Criteria& criteria, const Solution& solution);

/// The same without a pass over A, given the products of that x and y.
Measures measure(const Criteria& criteria, const Solution& solution, const Products& products);

inline Quality measure_quality(const Criteria& criteria, const Solution& solution) {
  return measure(criteria, solution).quality;
}

}  // namespace skipm
