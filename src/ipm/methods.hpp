#pragma once

#include <cstddef>
#include <memory>

#include "ipm/outer_method.hpp"
#include "ipm/settings.hpp"
#include "newton/newton_solver.hpp"

namespace skipm {

// Builds the outer method that `--method` names, and says what each method requires.

inline bool needs_feasible_start(Method method) {
  return method == Method::long_step_feasible || method == Method::predictor_corrector;
}

/// Whether a method can neither find a ray nor be relied on to grow along one.
inline bool assumes_an_optimum(Method method) {
  return needs_feasible_start(method) || method == Method::long_step ||
         method == Method::regularized;
}

/// Builds `method` with the proximal terms ρ and δ that suit it and `solver`. `correctors` is the
/// number of centrality correctors that an iteration can afford. Collective.
std::unique_ptr<OuterMethod> make_method(Method method, Context& context, const StandardForm& form,
                                         NewtonSolver& solver, std::size_t correctors,
                                         const MethodSettings& settings);

}  // namespace skipm
