#include "parallel/memory.hpp"

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <memory>

#include "parallel/collective_error.hpp"

namespace skipm {

std::vector<double> large_array(std::size_t count) {
  std::vector<double> values;
  values.reserve(count);
#ifdef MADV_HUGEPAGE
  // The advice must come before the pages are first touched. Its failure costs only speed.
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  void* start = values.data();
  std::size_t bytes = count * sizeof(double);
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
#endif
  values.resize(count);
  return values;
}

void require_memory(const Communicator& comm, double local_bytes, std::string_view purpose) {
  constexpr double kNeverTooMuch =
      1e6;  // Finding the node's ranks takes longer than a small solve.
  if (comm.max(local_bytes) < kNeverTooMuch) return;
  const double needed = comm.sum_on_node(local_bytes);
  const double installed =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  fail_together(comm, [&] {
    if (needed <= installed) return;
    throw InputError(fmt::format("{} needs {} of memory on a node that has {}", purpose,
                                 format_bytes(needed), format_bytes(installed)));
  });
}

std::size_t peak_memory_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<std::size_t>(usage.ru_maxrss) * 1024;
}

std::string format_bytes(double bytes) {
  constexpr std::array kUnits{"B", "kB", "MB", "GB", "TB", "PB", "EB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < kUnits.size(); ++unit) bytes /= 1000;
  return fmt::format("{:.3g} {}", bytes, kUnits.at(unit));
}

}  // namespace skipm
