#pragma once

#include "transform/standardize/standardized.hpp"
#include "transform/transform.hpp"

// An iterate in the user's units. The columns have "x", and the slack and multiplier of each bound
// in "lower_s", "lower_z", "upper_s" and "upper_z". The rows have the same for their slacks, and
// "y". A bound that does not exist has zeros. The scale factors are powers of two, so the way
// there and back changes no bit.

namespace skipm {

/// Collective.
Snapshot snapshot_of(const Communicator& comm, const Standardized& standardized,
                     const Iterate& point);

/// A bound that the snapshot knows nothing of, because presolve came out differently, is given the
/// mean product of the others. Collective.
Iterate iterate_of(const Communicator& comm, const Standardized& standardized,
                   const Snapshot& snapshot);

}  // namespace skipm
