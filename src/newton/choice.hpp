#pragma once

#include <memory>

#include "matrix/census.hpp"
#include "matrix/constraint_matrix.hpp"
#include "matrix/folding.hpp"
#include "newton/augmented_direct.hpp"
#include "newton/newton_solver.hpp"
#include "newton/sparse_direct.hpp"
#include "parallel/context.hpp"
#include "skipm/options.hpp"

namespace skipm {

/// Whether some option makes sense only with a sketch, or only with inner steps.
bool asks_for_sketch(const Options& options);

/// What `automatic` stands for, or the user's choice.
Krylov krylov_for(const Options& options);

/// What the options come to for one matrix.
struct Choice {
  Census census;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  std::unique_ptr<SparseDirect> sparse{};  ///< Analysed, if `exact` is to have a sparse factor,
  std::unique_ptr<AugmentedDirect> augmented{};  ///< or one of the augmented system.
  bool direct_in_reserve = false;  ///< `automatic` has taken MINRES, but `exact` would fit too.
};

/// The scaled matrices of a Newton system.
struct NewtonMatrices {
  const ConstraintMatrix& a;
  const Hessian* hessian = nullptr;
  const Folding* folding = nullptr;  ///< Of `a`, if many columns come with their negatives.
};

/// Settles `automatic` from counts and never from timings, so that runs repeat. A sparse factor is
/// considered only if the matrices are given. Collective.
Choice choose(Context& context, const Census& census, const NewtonMatrices* matrices,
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
  bool direct_in_reserve = false;  ///< As in Choice.
};

/// Chooses and builds a Newton solver, and notes what it is. Throws InputError if it cannot fit in
/// memory. Collective.
ChosenSolver choose_newton_solver(Context& context, const NewtonMatrices& matrices,
                                  const Options& options);

}  // namespace skipm
