#pragma once

#include "skipm/solve.hpp"
#include "solve/run/checkpoint.hpp"
#include "solve/scope.hpp"

namespace skipm {

/// What every public solve does around its work: it takes its turn, starts PETSc, holds the
/// observer's exceptions, and throws them and those of other code of the user's at the end.
/// Collective.
void in_solve_scope(MPI_Comm comm, const Options& options, const Observer& observer,
                    FunctionRef<void(SolveScope&)> work);
void in_solve_scope(const Communicator& comm, const Options& options, const Observer& observer,
                    FunctionRef<void(SolveScope&)> work);

/// solve() with checkpoints, which are no part of the public interface. One to resume from must
/// belong to this problem. Collective.
Result solve(MPI_Comm comm, const Problem& problem, const Options& options,
             const Observer& observer, Continuation continuation);

}  // namespace skipm
