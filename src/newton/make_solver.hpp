#pragma once

#include <cstddef>
#include <memory>

#include "linalg/blocks/block_matrix.hpp"
#include "newton/newton_matrices.hpp"
#include "newton/newton_solver.hpp"
#include "newton/settings.hpp"
#include "parallel/context.hpp"

namespace skipm {

// Builds the NewtonSolver that suits a problem's matrices and the user's options.

struct ChosenSolver {
  std::unique_ptr<NewtonSolver> solver;
  LinearAlgebra linear_algebra{};
  /// The centrality correctors that an iteration can afford, because a solve costs little beside
  /// the factorisation.
  std::size_t correctors = 0;
  bool direct_in_reserve = false;  ///< `automatic` has taken MINRES, but `exact` would fit too.
  /// If set, the solver's vectors are those of this matrix, and not of the one that was given.
  std::shared_ptr<const BlockMatrix> blocks{};
};

/// Chooses and builds a Newton solver, and describes it in the log. Throws InputError if the solver
/// cannot fit in memory. Collective.
ChosenSolver choose_newton_solver(Context& context, const NewtonMatrices& matrices,
                                  const NewtonSettings& settings);

}  // namespace skipm
