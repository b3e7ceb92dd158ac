#pragma once

#include "problem/criteria.hpp"
#include "problem/products.hpp"
#include "skipm/result.hpp"

namespace skipm {

// The primal residual, dual residual and gap of a point (x, y, z) on the model as it was given.
// They decide whether its status is `optimal`, by the rule of docs/statuses.md.

/// The weight of Σ |yᵢ| |aᵢᵀx − bᵢ|, and of rounding, in the gap. A model's rows may contradict
/// each other by less than the tolerance. Every point then violates some of them, and with a weight
/// of 1 a few such violations would add up to a gap that no point can close.
inline constexpr double kViolationWeight = 1.0 / 30;

/// The largest of the three relative errors, and infinity for a NaN.
double worst_error(const Quality& quality);

/// The Quality of a point, and the further errors that the solver and `skipm check` look at.
struct Measures {
  Quality quality;
  /// The worst error in the user's units, as most users' own tests measure it. A
  /// row's residual is taken over 1 + min(its terms, ‖b‖∞), a column's over 1 + min(its terms,
  /// ‖c‖∞), and |primal − dual objective| over 1 + |objective|. No status rests on it.
  double absolute_error = 0;
  /// The larger of `absolute_error` and the whole error of the objective, which is taken relative
  /// to the objective without the cost of the origin. The solver aims at this too.
  double strict_error = 0;
  /// The first-order estimate of the objective's error behind the gap, in the user's units.
  double objective_error = 0;
  /// How far the tolerance and rounding allow a stated objective to be off.
  double objective_leeway = 0;
  /// Whether the primal and dual objectives differ by more than that leeway.
  bool objectives_differ = false;
  /// Whether the gap meets the tolerance only because the objective is 0 beside its scale.
  bool counts_as_zero = false;
  /// Whether the terms of the rows or the objective are so large that rounding x to double
  /// precision can alone cause an error above the tolerance.
  bool lacks_precision = false;
};

/// Whether a point meets the tolerance in the user's units, and is not far from it in the
/// problem's own.
bool meets_absolute_tolerance(const Criteria& criteria, const Measures& measures);

/// Measures any point, by the definitions at `Quality`. A violated column bound counts towards the
/// primal residual, and a multiplier on a missing bound towards the dual residual. Collective.
Measures measure(const Criteria& criteria, const Solution& solution);

/// Like measure() above, but with A x and Aᵀy given in `products`, which saves their pass over A.
Measures measure(const Criteria& criteria, const Solution& solution, const Products& products);

inline Quality measure_quality(const Criteria& criteria, const Solution& solution) {
  return measure(criteria, solution).quality;
}

}  // namespace skipm
