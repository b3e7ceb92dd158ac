#pragma once

#include "crossover/candidates.hpp"
#include "parallel/context.hpp"
#include "skipm/options.hpp"

namespace skipm {

// The way from an optimal interior point to exact zeros. Both functions are collective.

/// Replaces the optimum in `result` by a vertex or a polished point, or says why it has not.
void finish_on_bounds(Context& context, const Criteria& criteria, const Options& options,
                      Result& result);

/// Tries to pivot from the vertex of a similar LP to an optimum, which goes into `result`.
bool pivot_from(Context& context, const Criteria& criteria, Vertex last, Result& result);

}  // namespace skipm
