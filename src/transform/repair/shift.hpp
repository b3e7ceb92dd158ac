#pragma once

#include "problem/scales.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// Measures each variable that lies far from 0, beside its scale, from its origin. Otherwise that
/// offset would set the size of the start and of every right-hand side. `scales` are those of a
/// problem with the same columns. Collective.
Proposal shift_to_origin(const Communicator& comm, const ProblemView& problem,
                         const Scales& scales);

}  // namespace skipm
