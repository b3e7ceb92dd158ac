#include "parallel/cluster.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/context.hpp"
#include "parallel/placement.hpp"

namespace skipm {

std::optional<double> slow_latency(const Communicator& comm) {
  constexpr double kSlow = 2.5e-4;
  // A busy processor delays some collectives, and a slow network all of them.
  constexpr int kTimings = 6;
  if (comm.size() == 1) return std::nullopt;
  const double hops = Cluster{.ranks = comm.size()}.hops();
  double last = 0;
  double least = 0;
  for (int k = 0; k <= kTimings; ++k) {
    // Each collective carries the time of the one before, as the last rank to finish has seen it.
    const Stopwatch watch;
    const double slowest = comm.max(last);
    last = watch.seconds() / hops;
    if (k == 0) continue;
    if (slowest < kSlow) return std::nullopt;
    least = k == 1 ? slowest : std::min(least, slowest);
  }
  // Then the ranks have waited for a processor, and not for a network.
  if (is_on_one_node(comm) || is_oversubscribed(comm, 1)) return std::nullopt;
  return std::exp2(std::round(std::log2(least)));
}

}  // namespace skipm
