#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// Among rows that are multiples of each other, the first takes the tightest bounds of all, and the
/// others lose theirs. A is not copied: presolve or scaling takes the free rows out. Collective.
Proposal merge_parallel_rows(Context& context, const ProblemView& problem);

}  // namespace skipm
