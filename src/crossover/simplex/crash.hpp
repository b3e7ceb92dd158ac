#pragma once

#include <cstdint>
#include <optional>

#include "crossover/simplex/local_lp.hpp"

namespace skipm {

// The crash procedure: chooses the first basis for crossover, from the columns of [A −I].

/// A variable's priority for a place in the basis, from lowest to highest.
enum class Claim : std::uint8_t { none, weak, strong, free };

/// Returns the variables of a well-conditioned basis. It has as many of those with a `strong` or
/// `free` claim as their rank allows, and then of those with a `weak` one. Logicals make up the
/// rest. Returns nothing if the LU factorisation fails. The LP must be equilibrated.
std::optional<Indices> crash_basis(const LocalLp& lp, const std::vector<Claim>& claims);

}  // namespace skipm
