#pragma once

#include <string>

#include "io/results/name_lookup.hpp"
#include "io/results/solution_reader.hpp"

// Reads the solution files that HiGHS writes in its default style, or in the sparse form of that.
// Its multipliers have the signs of ours.

namespace skipm {

/// Whether the text file begins as one of HiGHS's does. Local.
bool is_highs_solution(const std::string& path);

/// Fills in `stored`, whose vectors have their sizes. The multipliers are taken only if HiGHS calls
/// the point optimal. The caller must then call names.require_known(). Local.
void read_highs_solution(const std::string& path, NameLookup& names, StoredSolution& stored);

}  // namespace skipm
