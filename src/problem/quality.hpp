#pragma once

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// Measures any point on the problem as the user gave it, by the definitions at `Quality`. A
/// violated column bound counts towards the primal residual, and a multiplier on a missing bound
/// towards the dual residual. It uses nothing that a solve has computed. Collective.
Quality measure_quality(const Communicator& comm, const ProblemView& problem,
                        const Solution& solution);

}  // namespace skipm
