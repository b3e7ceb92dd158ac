#pragma once

#include <optional>

#include "parallel/communicator.hpp"
#include "parallel/function_ref.hpp"
#include "problem/problem_view.hpp"

// Checks that Q is symmetric and that the objective is convex, and repairs a Q that misses this
// only by rounding. All functions are collective.

namespace skipm {

/// Returns (Q + Qᵀ) / 2 if rounding has left Q a little asymmetric, and nothing if it is symmetric.
/// Throws InputError if Q is far from symmetric.
std::optional<SparseColumns> symmetrized(const Communicator& comm, const SparseColumns& q);

/// The term ½ Σ wᵢ (aᵢᵀx − bᵢ)² over some equations, which is 0 wherever they hold.
struct Penalty {
  Vector weights;         ///< wᵢ for each row, with the sign of ProblemView::sense().
  SparseColumns hessian;  ///< Q + Aᵀ W A
};

/// Returns nothing if the objective is convex (or concave, when maximising) in the variables that
/// are not fixed. If it is convex but for rounding, and truly convex where the equations hold,
/// returns a penalty that makes it convex everywhere. Throws InputError otherwise. Q must be
/// symmetric. The ranks need not agree on must_stop(). Once it returns true, the test may end as if
/// it had passed.
std::optional<Penalty> require_convex(const Communicator& comm, const ProblemView& problem,
                                      FunctionRef<bool()> must_stop);

}  // namespace skipm
