#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

// Data such as Unix times are a large offset and a small signal. Where a free variable, such as an
// intercept, can absorb the offset, these two transforms take it out and leave the signal. Both are
// collective.

namespace skipm {

/// Applies if the right-hand side is nearly a combination of the free columns. The free variables
/// are then measured from their values in its least-squares fit.
Proposal centre_rhs(Context& context, const ProblemView& problem);

/// Applies to columns aⱼ that are nearly a multiple tⱼ f of the intercept's column f. They become
/// aⱼ − tⱼ f, and the intercept takes up Σ tⱼ xⱼ.
Proposal centre_columns(Context& context, const ProblemView& problem);

}  // namespace skipm
