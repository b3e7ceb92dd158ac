#pragma once

#include "ipm/standard_form.hpp"
#include "newton/newton_solver.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// Mehrotra's starting point: the least-squares solutions of the primal and dual equations, with
/// s and z then shifted to be positive and of balanced size. It takes one factorisation and two
/// rough solves. Returns false if those fail. Collective.
[[nodiscard]] bool least_squares_start(Context& context, const StandardForm& form,
                                       NewtonSolver& solver, Iterate& point);

/// Completes a guess of x and y, such as the solution of a similar problem, to a well-centred
/// point. The more the guess violates the signs of z, the further from the boundary it starts.
/// Returns false if the guess tells nothing about the sizes of s and z. Collective.
[[nodiscard]] bool warm_start(Context& context, const StandardForm& form, Iterate& point);

}  // namespace skipm
