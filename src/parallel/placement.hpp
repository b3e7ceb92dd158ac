#pragma once

#include <cstddef>
#include <optional>

#include "parallel/communicator.hpp"

namespace skipm {

/// Whether, by the ranks' affinities, some processor has to serve more than one thread, if this
/// rank has so many. Collective.
bool is_oversubscribed(const Communicator& comm, std::size_t threads);

/// The threads of this rank. A number that is `asked` for is cut to the processors that the rank is
/// bound to. Otherwise it is OMP_NUM_THREADS or SLURM_CPUS_PER_TASK or 1, cut to the rank's fair
/// share of them. Collective.
std::size_t choose_threads(const Communicator& comm, std::optional<int> asked);

}  // namespace skipm
