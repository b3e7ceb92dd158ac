#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// Eliminates the free variables that have a square and only define a residual,
///
///     minimise  ½ q r² + c r + …      subject to      aᵀx + α r = b,
///
/// with their equations. Each adds (q / α²) a aᵀ to Q. That is always done where a has at most one
/// entry, since Q then gains only a square. Longer rows give a Gram matrix, and are eliminated if
/// there are at least as many of them as they have variables, and they are fairly dense. The ranks
/// share them by rows. Collective.
Proposal eliminate_residuals(Context& context, const ProblemView& problem);

}  // namespace skipm
