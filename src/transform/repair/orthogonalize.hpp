#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

// A regressor with a large offset, such as a Unix time or a power of the year, is nearly a
// combination of the others, and the normal equations square the resulting condition number. These
// transforms replace the regressor by what is left after subtracting that combination, which is
// computed in extended precision. Both are collective.

namespace skipm {

/// For regressors that are the columns of free variables.
Proposal orthogonalize_columns(Context& context, const ProblemView& problem);

/// For regressors that are equations, as in the dual of a regression.
Proposal orthogonalize_rows(Context& context, const ProblemView& problem);

}  // namespace skipm
