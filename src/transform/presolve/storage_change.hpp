#pragma once

#include "transform/transform.hpp"

namespace skipm {

/// Stores a sparse matrix densely if it is full enough, and a large dense one sparsely if it is
/// mostly zeros, which opens it to the other reductions. Collective.
Proposal change_storage(const Communicator& comm, const ProblemView& problem);

}  // namespace skipm
