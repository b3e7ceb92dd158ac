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

}  // namespace skipm
