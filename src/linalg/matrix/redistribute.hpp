#pragma once

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"
#include "parallel/route.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// target ← the columns `picked` of all ranks, each on the rank to which `route` takes it. The
/// memory of `target` is used again. Collective.
void send_columns(const Communicator& comm, const Columns& matrix, IndexSpan picked,
                  const Route& route, Columns& target);

}  // namespace skipm
