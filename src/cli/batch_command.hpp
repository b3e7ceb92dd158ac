#pragma once

#include "cli/arguments.hpp"
#include "parallel/communicator.hpp"

namespace skipm::cli {

/// `skipm solve MODEL --changes FILE`. Every rank holds the whole model. Returns the exit code.
/// Collective.
int run_batch(const Communicator& comm, const SolveCommand& command);

}  // namespace skipm::cli
