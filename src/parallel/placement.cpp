#include "parallel/placement.hpp"

#include <sched.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <vector>

// It also counts the processors that OMP_PROC_BIND has taken out of the first thread's affinity.
extern "C" int omp_get_num_procs() noexcept;

namespace skipm {
namespace {

constexpr double kFullLoad = 1.001;

/// Each rank puts `load` on each processor that it may run on. Returns the highest on this rank's.
double highest_load(const Communicator& comm, double load) {
  cpu_set_t allowed;
  CPU_ZERO(&allowed);
  sched_getaffinity(0, sizeof allowed, &allowed);
  std::vector<double> loads(CPU_SETSIZE);
  for (std::size_t cpu = 0; cpu < loads.size(); ++cpu) {
    if (CPU_ISSET(cpu, &allowed)) loads[cpu] = load;
  }
  comm.sum_each_on_node(loads);
  double highest = load;
  for (std::size_t cpu = 0; cpu < loads.size(); ++cpu) {
    if (CPU_ISSET(cpu, &allowed)) highest = std::max(highest, loads[cpu]);
  }
  return highest;
}

long threads_in_environment() {
  for (const char* name : {"OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"}) {
    const char* const value = std::getenv(name);
    const long count = value != nullptr ? std::strtol(value, nullptr, 10) : 0;
    if (count > 0) return count;
  }
  return 1;
}

}  // namespace

bool is_on_one_node(const Communicator& comm) {
  std::array<char, MPI_MAX_PROCESSOR_NAME> own{};
  int length = 0;
  MPI_Get_processor_name(own.data(), &length);
  return !comm.any(comm.agree(own) != own);
}

bool is_oversubscribed(const Communicator& comm, std::size_t threads) {
  return comm.any(highest_load(comm, static_cast<double>(threads) / omp_get_num_procs()) >
                  kFullLoad);
}

std::size_t choose_threads(const Communicator& comm, std::optional<int> asked) {
  const long processors = omp_get_num_procs();
  const long wanted = std::min(asked ? *asked : threads_in_environment(), processors);
  // Finding the ranks of a node takes longer than a small solve.
  if (!comm.any(!asked && wanted > 1)) return static_cast<std::size_t>(wanted);
  const long share = processors / static_cast<long>(highest_load(comm, 1));
  return static_cast<std::size_t>(asked ? wanted : std::clamp(share, 1L, wanted));
}

}  // namespace skipm
