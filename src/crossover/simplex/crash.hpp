#pragma once

#include <cstdint>
#include <optional>

#include "crossover/simplex/local_lp.hpp"

namespace skipm {

/// How much a variable is wanted in a basis.
enum class Claim : std::uint8_t { none, weak, strong, free };

/// A well-conditioned basis with as many of the strong and free claimants as their rank allows, and
/// then of the weak ones. Logicals make up the rest. The LP must be equilibrated.
std::optional<Indices> crash_basis(const LocalLp& lp, const std::vector<Claim>& claims);

}  // namespace skipm
