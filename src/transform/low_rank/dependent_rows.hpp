#pragma once

#include <cstdint>

#include "parallel/context.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// Finds the rank k of the equations, and keeps k of them that span the rest. If the right-hand
/// sides do not follow too, it proposes the multipliers that show it. `automatic` looks only for a
/// low rank of a dense matrix.
///
/// Section 5 of Chowdhury, London, Avron and Drineas, "Speeding up Linear Programming using
/// Randomized Linear Algebra", would replace them by k right singular vectors. Here a sketch W Aᵀ
/// of a little over k rows gets a pivoted QR factorisation, which picks k of the equations
/// themselves. They span the same space, and no number of the problem is rounded. Collective.
Proposal drop_dependent_rows(Context& context, const ProblemView& problem, Switch when,
                             std::uint64_t seed);

}  // namespace skipm
