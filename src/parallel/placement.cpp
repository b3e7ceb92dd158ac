#include "parallel/placement.hpp"

#include <sched.h>

#include <algorithm>
#include <vector>

namespace skipm {

/// Each rank spreads a load of 1 over the processors that it may run on.
bool is_oversubscribed(const Communicator& comm) {
  constexpr double kFullLoad = 1.001;
  cpu_set_t allowed;
  CPU_ZERO(&allowed);
  sched_getaffinity(0, sizeof allowed, &allowed);
  std::vector<double> loads(CPU_SETSIZE);
  for (std::size_t cpu = 0; cpu < loads.size(); ++cpu) {
    if (CPU_ISSET(cpu, &allowed)) loads[cpu] = 1.0 / CPU_COUNT(&allowed);
  }
  comm.sum_each_on_node(loads);
  return comm.any(*std::max_element(loads.begin(), loads.end()) > kFullLoad);
}

}  // namespace skipm
