#pragma once

#include <cstddef>

#include "linalg/random.hpp"
#include "transform/restrict/working_set.hpp"

namespace skipm {

/// A number in (0, 1) that a column keeps for good. A sample at the rate p has those below p.
inline double lot_of(std::size_t global_index) {
  return (static_cast<double>(scrambled(global_index + 1) >> 12U) + 0.5) * 0x1p-52;
}

/// Whether few enough columns have 0 between their bounds that all of them can rest there, and so
/// be members throughout. That keeps a loose bound out of the right-hand side. Collective.
bool straddlers_rest_inside(const Communicator& comm, const ProblemView& whole);

/// Whether a column rests between its bounds and cannot be sampled, so that it must be a member.
inline bool is_permanent(const WorkingSet& set, std::size_t j) {
  return set.direction(j) == 0 && !set.whole().is_fixed(j) && !set.whole().is_boxed(j);
}

/// The members for a start without multipliers:
///
///   - a sample of about `drawn` columns, which tends to span the rows in every direction;
///   - the cheapest columns of each row that the sample covers poorly, and of each sparse row;
///   - the cheapest column of each row and sign that has no other entry;
///   - the permanent ones.
///
/// It uses only where the columns of `set` rest. Collective.
Members first_members(const Communicator& comm, const WorkingSet& set, double drawn);

}  // namespace skipm
