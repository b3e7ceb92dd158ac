#pragma once

#include "parallel/communicator.hpp"

namespace skipm {

/// Whether, by the ranks' affinities, some processor has to serve more than one of them.
/// Collective.
bool is_oversubscribed(const Communicator& comm);

}  // namespace skipm
