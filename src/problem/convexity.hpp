#pragma once

#include <optional>

#include "parallel/communicator.hpp"
#include "parallel/function_ref.hpp"
#include "problem/problem_view.hpp"

// All functions are collective.

namespace skipm {

/// (Q + Qᵀ) / 2 if rounding has left Q a little asymmetric, and nothing if it is symmetric. Throws
/// InputError if it is far from that.
std::optional<SparseColumns> symmetrized(const Communicator& comm, const SparseColumns& q);

/// The term ½ Σ wᵢ (aᵢᵀx − bᵢ)² over some equations, which is 0 wherever they hold.
struct Penalty {
  Vector weights;         ///< For each row. They have the sign of ProblemView::sense().
  SparseColumns hessian;  ///< Q + Aᵀ W A
};

/// Nothing if the objective is convex (or concave, when maximising) in the variables that are not
/// fixed. If it is so but for rounding, and truly so on the equations, a penalty that makes it so
/// everywhere. Throws InputError otherwise. Q must be symmetric. Once must_stop() says so, on
/// any rank's own view, the test may end as if it had passed.
std::optional<Penalty> require_convex(const Communicator& comm, const ProblemView& problem,
                                      FunctionRef<bool()> must_stop);

}  // namespace skipm
