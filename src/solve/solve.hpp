#pragma once

#include "parallel/communicator.hpp"
#include "skipm/solve.hpp"
#include "solve/checkpoint.hpp"

namespace skipm {

/// Checks the input and solves. PETSc must be running, and the observer must not throw. A
/// checkpoint to resume from must belong to this problem. Collective.
Result validate_and_solve(const Communicator& comm, const Problem& problem, const Options& options,
                          const Observer& observer, Continuation continuation);

}  // namespace skipm
