#pragma once

#include <memory>

#include "matrix/census.hpp"
#include "matrix/constraint_matrix.hpp"
#include "matrix/folding.hpp"
#include "newton/newton_solver.hpp"
#include "newton/sparse_direct.hpp"
#include "parallel/context.hpp"
#include "skipm/options.hpp"

namespace skipm {

/// Whether some option makes sense only with a sketch, or only with inner steps.
bool asks_for_sketch(const Options& options);

/// What the options come to for one matrix.
struct Choice {
  Census census;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  std::unique_ptr<SparseDirect> sparse{};  ///< Analysed, if `exact` is to have a sparse factor.
};

/// Settles `automatic` from counts and never from timings, so that runs repeat. A sparse factor is
/// considered only if the matrix is given. Collective.
Choice choose(Context& context, const Census& census, const ConstraintMatrix* matrix,
              const Options& options);

/// What a single-precision copy of A would take over all ranks, or 0 if it would not pay.
double copy_bytes(const Choice& choice, const Options& options);

/// What the factor and the sketch take on the root, if there are this many ranks.
double factor_bytes(const Choice& choice, const Options& options, std::size_t ranks);

struct ChosenSolver {
  std::unique_ptr<NewtonSolver> solver;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  /// Further solves that an iteration can afford, because they cost little beside the factor.
  std::size_t correctors = 0;
};

/// Chooses and builds a Newton solver, and notes what it is. Throws InputError if it cannot fit in
/// memory. Collective.
ChosenSolver choose_newton_solver(Context& context, const ConstraintMatrix& matrix,
                                  const Folding* folding, const Options& options);

}  // namespace skipm
