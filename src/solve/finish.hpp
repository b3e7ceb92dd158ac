#pragma once

#include "crossover/candidates.hpp"
#include "parallel/context.hpp"
#include "skipm/options.hpp"

namespace skipm {

// The way from an optimal interior point to exact zeros. All functions are collective.

/// Replaces the optimum in `result` by a vertex or a polished point, or says why it has not.
void finish_on_bounds(Context& context, const Criteria& criteria, const Options& options,
                      Result& result);

/// The same for x alone, which leaves the multipliers as they are and gives no basis. It is for a
/// problem that has further columns, which other multipliers might violate.
void finish_primal_on_bounds(Context& context, const Criteria& criteria, const Options& options,
                             Result& result);

/// Tries to pivot from the vertex of a similar LP to an optimum, which goes into `result`.
bool pivot_from(Context& context, const Criteria& criteria, Vertex last, Result& result);

}  // namespace skipm
