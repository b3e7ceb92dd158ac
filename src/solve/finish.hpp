#pragma once

#include "crossover/basis_search.hpp"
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

/// Solves an LP without a log, and crosses over. The result has a basis only if both succeed.
Result find_vertex(Context& context, const Criteria& criteria, const Options& options);

/// Puts the vertex or the proof of a search into `result`, with its pivots. Returns false if it has
/// neither. Local.
bool adopt(VertexSearch search, Result& result);

}  // namespace skipm
