#pragma once

#include "problem/criteria.hpp"
#include "problem/products.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// Rows that disagree by less than the tolerance must be violated, and in a sum of several rows
/// that moves the objective by more than the tolerance. So what violations and rounding do to the
/// objective counts this much.
inline constexpr double kViolationWeight = 1.0 / 30;

/// The largest of the three relative errors, and infinity for a NaN.
double worst_error(const Quality& quality);

struct Measures {
  Quality quality;
  /// The worst error with the number 1 in place of every scale, so in the user's units. No status
  /// rests on it, but release 1.0.0 and most users' own tests measure this way.
  double absolute_error = 0;
  /// That, or if it is more the whole error of the objective, relative to the objective without the
  /// cost of the origin. The solver aims at this too.
  double strict_error = 0;
  double objective_error = 0;   ///< The bound on it that the gap is made of, in the user's units.
  double objective_leeway = 0;  ///< What the tolerance and rounding allow a stated objective.
  bool objectives_differ = false;  ///< By more than that leeway.
  /// Whether the gap meets the tolerance only because the objective is 0 beside its scale.
  bool counts_as_zero = false;
  /// Whether the terms of the rows or the objective are so large that rounding x to double
  /// precision can alone cause an error above the tolerance.
  bool lacks_precision = false;
};

/// Whether a point is one that release 1.0.0 has rightly called optimal: it meets the
/// tolerance in the user's units, and is not far from it in the problem's own.
bool meets_absolute_tolerance(const Criteria& criteria, const Measures& measures);

/// Measures any point, by the definitions at `Quality`. A violated column bound counts towards the
/// primal residual, and a multiplier on a missing bound towards the dual residual. Collective.
Measures measure(const Criteria& criteria, const Solution& solution);

/// The same without a pass over A, given the products of that x and y.
Measures measure(const Criteria& criteria, const Solution& solution, const Products& products);

inline Quality measure_quality(const Criteria& criteria, const Solution& solution) {
  return measure(criteria, solution).quality;
}

}  // namespace skipm
