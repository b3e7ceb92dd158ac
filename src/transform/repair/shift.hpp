#pragma once

#include "problem/scales.hpp"
#include "transform/transform.hpp"

namespace skipm {

// The change of variables x = origin + x′, which takes large offsets out of the bounds and the
// right-hand sides.

/// Measures this rank's variables from `origin`. Collective.
std::unique_ptr<Transform> shift_by(const Communicator& comm, const ProblemView& problem,
                                    Vector origin);

/// Measures each variable that lies far from 0, beside its scale, from its origin. Otherwise that
/// offset would set the size of the start and of every right-hand side. `scales` are those of a
/// problem with the same columns. Collective.
Proposal shift_to_origin(const Communicator& comm, const ProblemView& problem,
                         const Scales& scales);

/// Like shift_to_origin(), for an offset that the data do not show, such as one that several free
/// variables share: `x` is nearly optimal, and becomes the origin of each variable that is large or
/// free. Returns null if there is no such variable. Collective.
std::unique_ptr<Transform> shift_to_point(const Communicator& comm, const ProblemView& problem,
                                          ConstSpan x);

}  // namespace skipm
