#pragma once

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// Terms that cancel add to the scale of their sum, up to this many times that scale.
inline constexpr double kMostCancellation = 100;

/// The natural size of each quantity of a problem, judged from its data alone. Termination measures
/// every error against such a scale, so that the tolerance means the same in any units. They are
/// not the factors that equilibrate A, which transform/standardize finds for the iteration.
///
/// The scales spread from the data through A, as docs/statuses.md defines them:
///
///   - A row's scale Fᵢ is its right-hand side |bᵢ|, or what is left of that at the origin if that
///     is less.
///   - A variable's scale is ξⱼ = minᵢ Fᵢ / |aᵢⱼ|, the least value at which it alone would fill one
///     of its rows. It is at most the size of its least nonzero bound, and the width of its bounds.
///   - A row with bᵢ = 0 gets Fᵢ = maxⱼ |aᵢⱼ| ξⱼ, and passes that on to its other variables.
///   - The dual scales Gⱼ and ηᵢ follow from the costs in the same way, through Aᵀ.
///
/// These rules take only minima and maxima, so a vanishing entry, a loose bound or a big-M cost has
/// no effect beyond its own row or column. The scales spread from the right-hand sides first, for
/// up to twelve steps. What they do not reach gets its scale from the variables' bounds in the same
/// way, and what is still left from the median of the other scales.
struct Scales {
  Vector origin;       ///< From find_origin(). A variable's scale is a distance from there.
  Vector rows;         ///< Fᵢ, for aᵢᵀx.
  Vector variables;    ///< ξⱼ, for this rank's xⱼ.
  Vector costs;        ///< Gⱼ, for this rank's reduced costs cⱼ − aⱼᵀy.
  Vector multipliers;  ///< ηᵢ, for yᵢ.

  /// What a row's violation is measured against. That is Fᵢ, unless the row has variables without a
  /// bound at 0, of which a large bᵢ may be only the offset. It is then at most the largest of 1,
  /// their |aᵢⱼ|, and 1e-8 Fᵢ.
  Vector violations;

  /// W, the least nonzero |cⱼ| ξⱼ, to a factor of 2. It is the scale of an objective near 0.
  double objective = 1;
  double typical_objective = 1;  ///< The median of the nonzero |cⱼ| ξⱼ.
  bool has_objective = true;     ///< False for a feasibility problem.
};

/// A datum that is negligible beside its neighbours, such as the −2e-16 that is left of a spent
/// capacity, is replaced by the size that they give it. `tolerance` says what is negligible. It
/// takes one pass over A if no right-hand side or cost is 0, and two more for each step by which
/// the scales must spread. Collective.
Scales find_scales(const Communicator& comm, const ProblemView& problem, double tolerance);

}  // namespace skipm
