#pragma once

#include <cstdint>
#include <vector>

#include "problem/criteria.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// Where a column's variable or a row's value is at an optimum.
enum class Side : std::uint8_t { between, lower, upper };

struct ActiveSet {
  std::vector<Side> cols;  ///< This rank's.
  std::vector<Side> rows;  ///< The same on every rank.
};

/// At the end of an interior-point method either a slack or its multiplier is tiny. A bound is
/// taken to be active if that is its slack, beside their scales. `activity` is A x. Collective.
ActiveSet guess_active_set(const Criteria& criteria, const Solution& point, ConstSpan activity);

/// Puts x on its active bounds, and sets the multipliers of the others to 0.
void make_complementary(const ProblemView& problem, const ActiveSet& active, Solution& point);

inline double bound_at(Side side, double lower, double upper) {
  return side == Side::lower ? lower : upper;
}

}  // namespace skipm
