#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

// Data such as Unix times are a large offset and a small signal. Where a free variable, such as an
// intercept, can absorb the offset, these take it out and leave the signal. Both are collective.

namespace skipm {

/// For a right-hand side that is nearly a combination of the free columns. Their variables are
/// measured from its least-squares fit.
Proposal centre_rhs(Context& context, const ProblemView& problem);

/// For columns aⱼ that are nearly a multiple tⱼ f of the intercept's. They become aⱼ − tⱼ f, and
/// the intercept takes up Σ tⱼ xⱼ.
Proposal centre_columns(Context& context, const ProblemView& problem);

}  // namespace skipm
