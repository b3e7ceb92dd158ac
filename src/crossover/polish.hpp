#pragma once

#include <optional>

#include "parallel/context.hpp"
#include "problem/criteria.hpp"
#include "skipm/result.hpp"

namespace skipm {

// Polishing: the counterpart of crossover for a QP.

struct Polished {
  Solution solution;
  Quality quality;
};

/// Moves an optimal interior point of a QP to one that lies exactly on its active bounds. It fixes
/// those bounds, solves the optimality conditions that are left, and corrects the active set where
/// the answer violates a bound or the sign of a multiplier. Returns nothing unless some point meets
/// the tolerance. Collective.
std::optional<Polished> polish(Context& context, const Criteria& criteria,
                               const Solution& interior);

}  // namespace skipm
