#pragma once

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// Throws InputError unless Q is symmetric, and the objective is convex (or concave, when
/// maximising) in the variables that are not fixed. Collective.
void require_convex(const Communicator& comm, const ProblemView& problem);

}  // namespace skipm
