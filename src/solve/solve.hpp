#pragma once

#include "parallel/communicator.hpp"
#include "skipm/solve.hpp"
#include "solve/run/checkpoint.hpp"
#include "solve/scope.hpp"

namespace skipm {

/// The whole way of a solve: it validates the input, finds the scales, has the Driver find an
/// answer, and crosses over. PETSc must be running, and the observer must not throw. A checkpoint
/// to resume from must belong to this problem. Collective.
Result validate_and_solve(const Communicator& comm, const ProblemView& problem,
                          const Options& options, const Observer& observer,
                          Continuation continuation);

/// The same within a scope that has begun.
Result validate_and_solve(SolveScope& scope, const ProblemView& problem, Continuation continuation);

}  // namespace skipm
