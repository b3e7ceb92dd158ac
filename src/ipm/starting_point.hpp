#pragma once

#include <utility>

#include "ipm/standard_form.hpp"
#include "newton/newton_solver.hpp"
#include "parallel/context.hpp"

namespace skipm {

// Cold starts: points with s, z > 0 that are computed from the data alone, or from a feasible x and
// y.

/// Mehrotra's starting point: the least-squares solutions of the primal and dual equations, with s
/// and z then shifted to be positive and of balanced size. In a QP, distances are measured with
/// I + Q. It takes one factorisation and two rough solves. Returns false if those fail. Collective.
[[nodiscard]] bool least_squares_start(Context& context, const StandardForm& form,
                                       NewtonSolver& solver, Iterate& point);

/// Makes all products sₖzₖ equal, with s and z raised to what an optimum is likely to stay below,
/// as the theory of infeasible methods asks. `point` is a least-squares start. Collective.
void centre(const Communicator& comm, const StandardForm& form, Iterate& point);

/// A least-squares start, and then centre(). Collective.
[[nodiscard]] bool centred_start(Context& context, const StandardForm& form, NewtonSolver& solver,
                                 Iterate& point);

/// Completes x and y with the s and z that leave no residual on a bounded variable. Returns
/// whether s is positive, and whether z is. Collective.
std::pair<bool, bool> complete_feasibly(Context& context, const StandardForm& form, Iterate& point);

}  // namespace skipm
