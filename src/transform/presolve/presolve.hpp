#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// Applies the reductions of find_reductions(). Columns stay on their ranks. Collective.
Proposal presolve(Context& context, const ProblemView& problem);

}  // namespace skipm
