#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"
#include "skipm/options.hpp"

namespace skipm {

struct DependentRows {
  std::size_t rank = 0;           ///< Of the equations, if any are dependent.
  std::vector<std::size_t> rows;  ///< Equations that follow from the others.
  /// If the right-hand sides do not follow too: the multipliers that show it.
  std::optional<Vector> contradiction;
};

/// Finds the rank k of the equations that are not `dropped`, and k of them that span the rest.
///
/// Section 5 of Chowdhury, London, Avron and Drineas, "Speeding up Linear Programming using
/// Randomized Linear Algebra", would replace them by k right singular vectors. Here a sketch W Aᵀ
/// of a little over k rows gets a pivoted QR factorisation, which picks k of the equations
/// themselves. They span the same space, and no number of the problem is rounded. Collective.
DependentRows find_dependent_rows(const Communicator& comm, const ProblemView& problem,
                                  const std::vector<bool>& dropped, const Options& options);

}  // namespace skipm
