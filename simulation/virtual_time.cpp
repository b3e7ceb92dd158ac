#include "virtual_time.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <ctime>

namespace skipm::simulation {
namespace {

/// Less work than this between two fruitless polls is that of the loop around them.
constexpr double kSpinSeconds = 5e-6;

struct RankClock {
  double ahead = 0;  ///< The virtual time, less the processor time.
  int depth = 0;     ///< Of the MPI calls in progress.
  double idle_since = -1;
};

thread_local RankClock rank_clock;

double processor_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

double setting(const char* name, double otherwise) {
  const char* const text = std::getenv(name);
  return text != nullptr ? std::strtod(text, nullptr) : otherwise;
}

double hops_among(int ranks) { return std::ceil(std::log2(ranks)); }

}  // namespace

/// In k pieces a pipeline takes (hops + k − 1) (latency + bytes / (k bandwidth)).
double Network::tree(int ranks, double bytes) const {
  if (ranks == 1) return 0;
  const double hops = hops_among(ranks);
  const double whole = bytes / bandwidth;
  const double pieces = std::max(1.0, std::sqrt((hops - 1) * whole / std::max(latency, 1e-9)));
  return (hops + pieces - 1) * (latency + whole / pieces);
}

double Network::butterfly(int ranks, double bytes) const {
  return hops_among(ranks) * latency + (1 - 1.0 / ranks) * bytes / bandwidth;
}

double Network::allreduce(int ranks, double bytes) const {
  return std::min(hops_among(ranks) * (latency + bytes / bandwidth), 2 * butterfly(ranks, bytes));
}

const Network& network() {
  static const Network kNetwork{setting("SKIPM_LATENCY", Network{}.latency),
                                setting("SKIPM_BANDWIDTH", Network{}.bandwidth)};
  return kNetwork;
}

double now() { return processor_seconds() + rank_clock.ahead; }

Call::Call() : time(now()), is_nested_(rank_clock.depth++ > 0) {
  if (is_nested_) return;
  if (time < rank_clock.idle_since + kSpinSeconds) time = rank_clock.idle_since;
  rank_clock.idle_since = -1;
}

Call::~Call() {
  if (--rank_clock.depth == 0) rank_clock.ahead = time - processor_seconds();
}

void Call::found_nothing() const { rank_clock.idle_since = time; }

void* real_symbol(const char* name) { return dlsym(RTLD_NEXT, name); }

double bytes_of(double count, MPI_Datatype type) {
  int size = 0;
  if (count > 0) MPI_Type_size(type, &size);
  return count * size;
}

}  // namespace skipm::simulation

/// The program looks for this, to label its timings.
extern "C" void skipm_is_simulated() {}

/// Each rank stands for a host of its own, with the simulated network between them.
SKIPM_REPLACE(Get_processor_name, char* name, int* resultlen) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  *resultlen = std::snprintf(name, MPI_MAX_PROCESSOR_NAME, "simulated-%d", rank);
  return MPI_SUCCESS;
}

/// It takes the place of the standard library's, which the solver reads.
std::chrono::steady_clock::time_point std::chrono::steady_clock::now() noexcept {
  return time_point(
      duration_cast<duration>(std::chrono::duration<double>(skipm::simulation::now())));
}
