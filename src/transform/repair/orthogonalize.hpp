#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

// A regressor with a large offset, such as a Unix time or a power of the year, is nearly a
// combination of the others, and the normal equations square that. These replace it by what is left
// of it, which is computed in extended precision. Both are collective.

namespace skipm {

/// Where the regressors are the columns of free variables.
Proposal orthogonalize_columns(Context& context, const ProblemView& problem);

/// Where they are equations, as in the dual of a regression.
Proposal orthogonalize_rows(Context& context, const ProblemView& problem);

}  // namespace skipm
