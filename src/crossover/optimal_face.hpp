#pragma once

#include "crossover/active_set.hpp"
#include "crossover/crossover.hpp"

namespace skipm {

/// Whether so many variables are between their bounds that pushing each would cost more than
/// another solve. Collective.
bool is_large_face(const Criteria& criteria, const ActiveSet& active);

/// Minimises random costs with the active bounds held. That leaves x near a vertex, with more
/// bounds active. `forces` are the reduced costs by which crossover ranks the columns at a bound. A
/// column that has newly come to one gets a tiny multiple of its reduced cost in that solve.
/// Returns false, and changes nothing, if the solver fails. Collective.
bool move_to_corner(const Criteria& criteria, const InteriorSolver& solver, ActiveSet& active,
                    Vector& x, Vector& forces);

}  // namespace skipm
