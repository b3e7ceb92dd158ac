#pragma once

#include <cstddef>

#include "linalg/random.hpp"
#include "sifting/working_set.hpp"

namespace skipm {

/// A random number in (0, 1) that depends only on a column's global index. A sample at the rate p
/// has the columns whose ticket is below p, so it is the same on any number of ranks.
inline double ticket_of(std::size_t global_index) {
  return (static_cast<double>(scrambled(global_index + 1) >> 12U) + 0.5) * 0x1p-52;
}

/// Whether a column must be in every working set. That is so if its x̄ⱼ lies between its bounds and
/// its range is infinite, as for a free variable: it can be neither fixed at a bound nor sampled.
inline bool is_permanent(const WorkingSet& set, std::size_t j) {
  return set.base().direction(j) == 0 && !set.whole().is_fixed(j) && !set.whole().is_boxed(j);
}

/// The first working set, which is chosen before there are any multipliers. It has:
///
///   - a sample of about `drawn` columns, which tends to span the rows in every direction;
///   - the cheapest columns of each row, if the matrix is sparse;
///   - the cheapest singleton column of each row and sign;
///   - the permanent columns.
///
/// Of `set` it uses only the whole problem and the base point. Collective.
Subset first_selection(const Communicator& comm, const WorkingSet& set, double drawn);

/// The given columns of this rank, and all singletons that are not fixed. Local.
Subset with_singletons(const WorkingSet& set, const Indices& cols);

}  // namespace skipm
