#pragma once

#include <memory>

#include "matrix/constraint_matrix.hpp"
#include "newton/newton_solver.hpp"
#include "parallel/context.hpp"
#include "skipm/options.hpp"

namespace skipm {

struct ChosenSolver {
  std::unique_ptr<NewtonSolver> solver;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  /// Further solves that an iteration can afford, because they cost little beside the factor.
  std::size_t correctors = 0;
};

/// Builds the Newton solver that the options ask for, and notes what it is. `automatic` is settled
/// from counts and never from timings, so that runs repeat. Throws InputError if the solver cannot
/// fit in memory. Collective.
ChosenSolver choose_newton_solver(Context& context, const ConstraintMatrix& matrix,
                                  const Options& options);

}  // namespace skipm
