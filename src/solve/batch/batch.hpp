#pragma once

// Solves many changes of one problem, each on a single rank. The ranks work in rounds of a limited
// time, in which their threads take one change after another. They then share the outcomes, and
// deal out the changes that are left. So a slow change or a slow rank holds back no others, and no
// rank is spent on handing out work.

#include <span>

#include "solve/batch/outcome_exchange.hpp"
#include "solve/scope.hpp"

namespace skipm {

/// Solves the changes with the indices `open`. After each round, every rank calls take() with the
/// outcomes of all ranks. Returns the status of the changes that a limit has left without an
/// outcome, or `optimal`. Throws InputError if the problem is invalid, or differs between the
/// ranks. Collective.
Status solve_batch(SolveScope& scope, const Problem& problem, std::span<const Change> changes,
                   Indices open, FunctionRef<void(Finished&)> take);

}  // namespace skipm
