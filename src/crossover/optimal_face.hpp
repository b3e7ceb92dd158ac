#pragma once

#include "crossover/active_set.hpp"
#include "crossover/crossover.hpp"

namespace skipm {

/// Whether so many variables are between their bounds that pushing each would cost more than
/// another solve. Collective.
bool is_large_face(const Communicator& comm, const Columns& matrix, const ActiveSet& active);

/// Minimises random costs with the active bounds held. That leaves x near a vertex, with more
/// bounds active. The columns that have come to those get a tiny force, in the order of their new
/// reduced costs. Returns false, and changes nothing, if the solver fails. Collective.
bool move_to_corner(const Criteria& criteria, const InteriorSolver& solver, ActiveSet& active,
                    Vector& x, Vector& forces);

}  // namespace skipm
