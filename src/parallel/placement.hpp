#pragma once

#include <cstddef>
#include <optional>

#include "parallel/communicator.hpp"

// Fits the number of threads to the processors that the ranks are bound to.

namespace skipm {

/// Whether all ranks run on the same host. Collective.
bool is_on_one_node(const Communicator& comm);

/// Whether some processor would have to serve more than one thread, judged by the ranks' CPU
/// affinities, if this rank runs `threads` threads. Collective.
bool is_oversubscribed(const Communicator& comm, std::size_t threads);

/// Returns the number of threads for this rank. A number that is `asked` for is capped at the
/// processors that the rank is bound to. The default is OMP_NUM_THREADS, SLURM_CPUS_PER_TASK or 1,
/// capped at the rank's fair share of those processors. Collective.
std::size_t choose_threads(const Communicator& comm, std::optional<int> asked);

}  // namespace skipm
