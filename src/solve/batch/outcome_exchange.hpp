#pragma once

#include <utility>
#include <vector>

#include "parallel/communicator.hpp"
#include "skipm/batch.hpp"

namespace skipm {

/// Outcomes, each with the index of its change.
using Finished = std::vector<std::pair<std::size_t, Outcome>>;

/// Adds the outcomes of all other ranks to this rank's. Collective.
void share_outcomes(const Communicator& comm, Finished& finished);

}  // namespace skipm
