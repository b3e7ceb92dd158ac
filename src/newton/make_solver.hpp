#pragma once

#include <cstddef>
#include <memory>

#include "newton/newton_matrices.hpp"
#include "newton/newton_solver.hpp"
#include "newton/settings.hpp"
#include "parallel/context.hpp"

namespace skipm {

struct ChosenSolver {
  std::unique_ptr<NewtonSolver> solver;
  LinearAlgebra linear_algebra{};
  /// Further solves that an iteration can afford, because they cost little beside the factor.
  std::size_t correctors = 0;
  bool direct_in_reserve = false;  ///< As in Choice.
};

/// Chooses and builds a Newton solver, and notes what it is. Throws InputError if it cannot fit in
/// memory. Collective.
ChosenSolver choose_newton_solver(Context& context, const NewtonMatrices& matrices,
                                  const NewtonSettings& settings);

}  // namespace skipm
