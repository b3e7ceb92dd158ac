#pragma once

#include "problem/criteria.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// The bounds that are active at an optimum. It has the form of a basis, but `basic` means only
/// that a variable or a row lies between its bounds, and there may be any number of those.
using ActiveSet = Basis;

/// The multiplier if a variable or row with this status may have it, and otherwise 0. `sense` is
/// that of the problem.
double allowed_by(BasisStatus status, bool is_fixed, double sense, double multiplier);

/// At the end of an interior-point method either a slack or its multiplier is tiny. A bound is
/// taken to be active if its slack is the smaller of the two, each divided by its scale. `activity`
/// is A x. Collective.
ActiveSet guess_active_set(const Criteria& criteria, const Solution& point, ConstSpan activity);

/// Puts x on its active bounds, and sets the multipliers of the others to 0.
void make_complementary(const ProblemView& problem, const ActiveSet& active, Solution& point);

inline double bound_at(BasisStatus side, double lower, double upper) {
  return side == BasisStatus::at_lower ? lower : upper;
}

}  // namespace skipm
