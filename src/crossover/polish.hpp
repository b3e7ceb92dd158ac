#pragma once

#include <optional>

#include "parallel/context.hpp"
#include "problem/criteria.hpp"
#include "skipm/result.hpp"

namespace skipm {

struct Polished {
  Solution solution;
  Quality quality;
};

/// From an optimal interior point of a QP to one that lies exactly on its active bounds. It holds
/// those, solves the equations that are left, and corrects the active set where the answer violates
/// a bound or a sign. Nothing unless a point meets the tolerance. Collective.
std::optional<Polished> polish(Context& context, const Criteria& criteria,
                               const Solution& interior);

}  // namespace skipm
