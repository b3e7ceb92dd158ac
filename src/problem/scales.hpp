#pragma once

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// Terms that cancel add to the scale of their sum, up to this many times that scale.
inline constexpr double kMostCancellation = 100;

/// How large the quantities of a problem are by nature, judged from its data alone. Each scale
/// changes with the unit of its row or column, so an error over its scale has no unit.
///
/// A row's scale is its right-hand side. A variable's is the least value at which it alone would
/// fill one of its rows, or span its bounds. A row whose right-hand side is 0 takes the largest of
/// its terms, and passes that on to its other variables. The dual scales follow from the costs in
/// the same way. Only minima and maxima enter, so that neither a vanishing entry nor a loose bound
/// or a big-M cost has any say beyond its own row or column.
struct Scales {
  Vector origin;       ///< As find_origin() has it. Scales are measured from there.
  Vector rows;         ///< Of aᵢᵀx.
  Vector variables;    ///< Of xⱼ, for this rank's columns.
  Vector costs;        ///< Of cⱼ − aⱼᵀy, for this rank's columns.
  Vector multipliers;  ///< Of yᵢ.

  /// Of a row's violation. It is `rows`, unless that may be the offset of a variable: one that has
  /// no bound at 0 is not believed to have a scale above 1.
  Vector violations;

  /// The least that a variable with a cost adds to the objective at its scale, to a factor of 2.
  double objective = 1;
  double typical_objective = 1;  ///< The median of those amounts.
  bool has_objective = true;
};

/// A datum that is negligible beside its neighbours, such as the −2e-16 that is left of a spent
/// capacity, counts as 0. `tolerance` says what is negligible. It takes about three passes over A.
/// Collective.
Scales find_scales(const Communicator& comm, const ProblemView& problem, double tolerance);

}  // namespace skipm
