#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "linalg/vectors.hpp"

namespace skipm {

/// A quantity that a step uses up: at the length t, `room` − t `rate` is left of it.
struct Limit {
  double room = 0;
  double rate = 0;  ///< It limits nothing unless this is positive.
  double tolerance = 0;
};

struct Block {
  std::size_t index = kNoPlace;  ///< kNoPlace if the whole step can be taken.
  double step = 0;
};

/// The two passes of Harris, "Pivot selection methods of the Devex LP code": of the limits that are
/// met before any is exceeded by more than its tolerance, the one with the largest rate blocks.
/// Rates below `least_rate` are not seen.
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
