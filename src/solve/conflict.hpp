#pragma once

// Finds an irreducible infeasible subsystem with one LP. The constraints that a Farkas ray uses are
// infeasible together. Of those, each row is relaxed by the same multiple t of its largest entry:
//
//     minimise t   subject to   σᵢ aᵢᵀx + t ‖aᵢ‖∞ ≥ σᵢ bᵢ,   and the ray's bounds on x.
//
// The multipliers of an optimal basis are another Farkas ray. Its constraints are not basic, so
// they are linearly independent but for that one combination, and any fewer can be met. See Gleeson
// and Ryan, "Identifying minimally infeasible subsystems of inequalities". Of all such subsystems
// this one is the furthest from feasible, so it depends the least on a tolerance.

#include "parallel/context.hpp"
#include "problem/criteria.hpp"
#include "skipm/explain.hpp"

namespace skipm {

/// `y` is a Farkas ray of the problem, or 0 if some bounds cross. Whatever is returned has a
/// verified ray. Throws InputError if `y` is neither. Collective.
Conflict conflict_from(Context& context, const Criteria& criteria, const Options& options,
                       const Vector& y);

}  // namespace skipm
