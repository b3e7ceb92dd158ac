#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "linalg/vectors.hpp"

namespace skipm {

// The ratio test of the primal and the dual simplex method: how long a step can be, and what blocks
// it.

/// A quantity that a step uses up: at the length t, `room` − t `rate` is left of it.
struct Limit {
  double room = 0;
  double rate = 0;  ///< The step is limited only if this is positive.
  double tolerance = 0;
};

/// The result of the ratio test: the index of the blocking limit, and the step length.
struct Block {
  std::size_t index = kNoPlace;  ///< kNoPlace if the whole step can be taken.
  double step = 0;
};

/// The two passes of Harris, "Pivot selection methods of the Devex LP code": of the limits that are
/// met before any is exceeded by more than its tolerance, the one with the largest rate blocks.
/// limit_of(k) gives the Limit for each k of `indices`. Rates up to `least_rate` are ignored, and
/// the step is at most `longest`.
template <typename LimitOf>
Block ratio_test(IndexSpan indices, double longest, double least_rate, LimitOf limit_of) {
  double reach = longest;
  for (const std::size_t k : indices) {
    const Limit limit = limit_of(k);
    if (limit.rate <= least_rate) continue;
    reach = std::min(reach,
                     (std::max(limit.room, -limit.tolerance / 2) + limit.tolerance) / limit.rate);
  }
  Block block{.step = longest};
  if (reach == longest) return block;
  double largest = least_rate;
  for (const std::size_t k : indices) {
    const Limit limit = limit_of(k);
    if (limit.rate <= largest || limit.room > reach * limit.rate) continue;
    largest = limit.rate;
    block = {k, std::max(limit.room, 0.0) / limit.rate};
  }
  return block;
}

}  // namespace skipm
