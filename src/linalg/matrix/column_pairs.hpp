#pragma once

#include <cstddef>
#include <vector>

#include "linalg/matrix/column_slice.hpp"
#include "parallel/partition.hpp"

namespace skipm {

/// One of this rank's columns that is `sign` times a column of any rank.
struct Twin {
  std::size_t col = 0;     ///< Local.
  std::size_t leader = 0;  ///< Global. It is no twin itself, and has no other.
  double sign = 0;
};

/// Finds the columns that are equal or opposite to others, in any order and on any ranks, by their
/// products with one random vector. Finds nothing unless about a quarter of the columns `cols` are
/// twins. The leaders are spread over the ranks also if the columns come as [A, −A]. One pass over
/// A. Collective.
std::vector<Twin> find_twins(const Communicator& comm, const ColumnSlice& matrix,
                             const Share& cols);

}  // namespace skipm
