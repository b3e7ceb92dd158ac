#pragma once

#include "solve/run/checkpoint.hpp"
#include "transform/standardize/standardized.hpp"

// An iterate without its scaling, for a checkpoint. The columns have "x", and the slack and the
// multiplier of each bound in "lower_s", "lower_z", "upper_s" and "upper_z". The rows have the same
// for their slack variables, and "y". A bound that does not exist has zeros. The scale factors are
// powers of two, so the way there and back changes no bit.

namespace skipm {

/// Collective.
Snapshot snapshot_of(const Communicator& comm, const Standardized& standardized,
                     const Iterate& point);

/// The way back. The snapshot's columns may be split over the ranks in any way, in order. Nothing
/// if it is of a problem with other sizes or other bounds. Collective.
std::optional<Iterate> iterate_of(const Communicator& comm, const Standardized& standardized,
                                  const Snapshot& snapshot);

}  // namespace skipm
