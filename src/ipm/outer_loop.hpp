#pragma once

#include <functional>
#include <optional>

#include "ipm/outer_method.hpp"
#include "ipm/termination.hpp"
#include "newton/newton_solver.hpp"

namespace skipm {

/// Runs a method until `termination` stops it, and reports each iterate. `point` is always the
/// present iterate. If there is none on entry, the method makes its own start. The first point has
/// the number `first_iteration`. Collective.
Status run_outer_loop(Context& context, const StandardForm& form, OuterMethod& method,
                      NewtonSolver& solver, Termination& termination, std::size_t first_iteration,
                      std::optional<Iterate>& point,
                      const std::function<void(const Iteration&)>& report);

}  // namespace skipm
