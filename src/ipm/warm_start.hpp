#pragma once

#include "ipm/standard_form.hpp"
#include "parallel/context.hpp"

namespace skipm {

// Warm starts: from a guess of x and y, a point with s, z > 0 and products s ∘ z near a common μ.

/// Where a guess comes from. An optimum of a similar problem has no gap left, so its few violations
/// would block every step unless μ is raised to match the worst of them.
enum class Guess { iterate, optimum };

/// Completes a guess of x and y, such as the solution of a similar problem, to a well-centred
/// point. The more the guess violates the constraints and the signs of z, the further from the
/// boundary it starts. Returns false if the guess tells
/// nothing about the sizes of s and z. Collective.
[[nodiscard]] bool warm_start(Context& context, const StandardForm& form, Guess guess,
                              Iterate& point);

/// Like warm_start(), but μ is set so that sᵀz is about `gap`. Each variable with two bounds goes
/// to where the central path has it for this y, which leaves only the primal equations violated.
/// Collective.
[[nodiscard]] bool start_on_path(Context& context, const StandardForm& form, double gap,
                                 Iterate& point);

}  // namespace skipm
