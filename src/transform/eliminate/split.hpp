#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// Turns the epigraph of an absolute value, −t ≤ x ≤ t, into two opposite columns. In general two
/// rows hold only x and t, and t is in no other row:
///
///     (w₁, w₂) = B (x, t),    with a nonsingular 2 × 2 matrix B.
///
/// The two rows are removed, and their activities w become the variables of the two columns, with
/// the rows' bounds. The bounds of x and t must follow from those. eliminate() reaches the same
/// problem in two rounds, but copies the matrix three times where this writes it once. Collective.
Proposal split_absolute_values(Context& context, const ProblemView& problem);

}  // namespace skipm
