#pragma once

#include <cstddef>
#include <vector>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

// Chooses the heavy columns, such as those of largest dⱼ²‖aⱼ‖² that `hybrid` keeps out of its
// sketch.

/// Local indices, increasing. A column whose score is zero is in neither list.
struct ColumnSplit {
  std::vector<std::size_t> heavy;
  std::vector<std::size_t> light;
};

/// Splits the columns of all ranks into the `count` of highest score and the rest. `scores` are
/// those of this rank's columns, whose global indices begin at `first`.
///
/// Ties are broken as by rank_key(), so the result is the same on any number of ranks. Beyond 2²³
/// tied columns, a few more than `count` may be heavy. Collective.
void split_by_score(const Communicator& comm, ConstSpan scores, std::size_t first,
                    std::size_t count, ColumnSplit& split);

}  // namespace skipm
