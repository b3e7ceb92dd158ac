#include "parallel/memory.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <memory>

#include "parallel/collective_error.hpp"
#include "parallel/threads.hpp"

namespace skipm {

namespace {

/// The node's memory, or the least limit of this process's control groups, as a scheduler sets one.
double usable_memory() {
  double usable =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    std::filesystem::path folder = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    for (const auto& part : std::filesystem::path(line.substr(line.find('/')))) {
      folder /= part.relative_path();
      double limit = 0;
      if (std::ifstream(folder / (unified ? "memory.max" : "memory.limit_in_bytes")) >> limit) {
        usable = std::min(usable, limit);
      }
    }
  }
  return usable;
}

}  // namespace

void ask_for_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
#endif
}

void claim_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_POPULATE_WRITE
  constexpr std::size_t kStretch = std::size_t{2} << 20;
  if (ThreadTeam::size() == 1 || std::align(kStretch, kStretch, start, bytes) == nullptr) return;
  in_parts(bytes / kStretch, kStretch, [&](std::size_t first, std::size_t end) {
    madvise(static_cast<char*>(start) + first * kStretch, (end - first) * kStretch,
            MADV_POPULATE_WRITE);
  });
#endif
}

bool fits_in_memory(const Communicator& comm, double local_bytes) {
  comm.sum_each_on_node({&local_bytes, 1});
  return !comm.any(local_bytes > usable_memory());
}

void require_memory(const Communicator& comm, double local_bytes, std::string_view purpose) {
  // Finding the ranks of a node takes longer than a small solve.
  constexpr double kNeverTooMuch = 3e7;
  if (comm.max(local_bytes) < kNeverTooMuch) return;
  double needed = local_bytes;
  comm.sum_each_on_node({&needed, 1});
  const double usable = usable_memory();
  fail_together(comm, [&] {
    if (needed <= usable) return;
    throw InputError(fmt::format("{} needs {} of memory on a node that has {} for this job",
                                 purpose, format_bytes(needed), format_bytes(usable)));
  });
}

/// On Linux, getrusage() also counts the process that this one was forked from.
std::size_t peak_memory_bytes() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (std::size_t kilobytes = 0; word == "VmHWM:" && status >> kilobytes) return 1024 * kilobytes;
  }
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
