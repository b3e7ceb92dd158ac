#pragma once

#include "solve/run/checkpoint.hpp"
#include "solve/scope.hpp"

namespace skipm {

/// validate_and_solve() for a problem whose storage is an operator. A small one is written out and
/// solved as any other. A large one is solved by column generation, if its Q is diagonal.
/// Collective.
Result solve_with_operator(SolveScope& scope, const Problem& problem, Continuation continuation);

/// Whether an operator of this size, over all ranks, is small in that sense.
inline bool is_small_operator(std::size_t rows, std::size_t cols) {
  constexpr double kMostEntries = 3e7;
  return static_cast<double>(rows) * static_cast<double>(cols) <= kMostEntries;
}

}  // namespace skipm
