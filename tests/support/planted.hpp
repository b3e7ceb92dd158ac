#pragma once

#include <cstdint>

#include "support/fixtures.hpp"

namespace skipm::test {

/// A random small LP whose outcome is known by construction.
struct Planted {
  Lp lp;
  Status status = Status::optimal;
  double objective = 0;  ///< If optimal.
};

/// The data are small integers, so that the construction is exact. Every kind of row and bound
/// occurs, as do degenerate optima, duplicate and empty rows, and no rows at all.
Planted plant(Status status, std::uint64_t seed);

/// Infeasible, and with an improving ray too.
Planted plant_doubly_infeasible(std::uint64_t seed);

/// How many seeds a property test takes. SKIPM_PROPERTY_CASES asks for a longer run.
std::uint64_t case_count();

/// The same LP with its rows and columns shuffled, and each scaled by up to 10^±decades.
Lp disguise(const Lp& lp, double decades, std::uint64_t seed);

}  // namespace skipm::test
