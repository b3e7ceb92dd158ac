#pragma once

#include "skipm/solve.hpp"
#include "solve/run/checkpoint.hpp"

namespace skipm {

/// solve() with checkpoints, which are no part of the public interface. One to resume from must
/// belong to this problem. Collective.
Result solve(MPI_Comm comm, const Problem& problem, const Options& options,
             const Observer& observer, Continuation continuation);

}  // namespace skipm
