#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// Solves the row of each pivot of choose_pivots() for its variable, and substitutes that:
///
///     xⱼ = (w − Σₖ aᵢₖ xₖ) / aᵢⱼ,    over k ≠ j.
///
/// Row i goes. Its value w takes over column j with the row's bounds, unless it is fixed. So the
/// two rows of |f(x)| ≤ t become one, and if f is a single variable, a second round turns that into
/// two opposite columns. Nothing is done for the sake of very few rows. Collective.
Proposal eliminate(Context& context, const ProblemView& problem);

}  // namespace skipm
