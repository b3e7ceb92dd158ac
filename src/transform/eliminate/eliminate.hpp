#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// Solves the row of each pivot of choose_pivots() for its variable, and substitutes the result in
/// the other rows and the objective:
///
///     xⱼ = (w − Σₖ aᵢₖ xₖ) / aᵢⱼ,    over k ≠ j.
///
/// Row i is removed. Its activity w becomes the variable of column j, with the row's bounds. If the
/// row is an equation, w is fixed and the column is removed too. If the bounds of xⱼ
/// do not follow from the rows, row i stays without it and holds them. It then has one entry, and
/// presolve turns it into a bound. The two rows of |f(x)| ≤ t
/// become one, and if f is a single variable, a second round turns that into two opposite columns.
/// No transform is proposed for a dense matrix, or if it would save very few rows. Collective.
Proposal eliminate(Context& context, const ProblemView& problem);

}  // namespace skipm
