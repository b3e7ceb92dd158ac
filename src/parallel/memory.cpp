#include "parallel/memory.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <memory>

#include "parallel/collective_error.hpp"
#include "parallel/threads.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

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

/// A size from the kernel's status of this process, or 0.
std::size_t status_bytes(std::string_view key) {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (std::size_t kilobytes = 0; word == key && status >> kilobytes) return 1024 * kilobytes;
  }
  return 0;
}

/// The most that any rank would have after allocating, or 0 if there is no limit. Collective.
double most_with(const Communicator& comm, double local_bytes) {
  return std::isinf(MemoryLimit::bytes()) ? 0 : comm.max(resident_bytes() + local_bytes);
}

}  // namespace

/// The amount is rounded up, so that it will do as the next limit.
void refuse_for_limit(std::string_view purpose, double needed, double limit) {
  constexpr double kMargin = 1.02;
  throw InputError(fmt::format("{} needs {} of memory on a rank, and the limit is {}", purpose,
                               format_bytes(kMargin * needed), format_bytes(limit)));
}

void require_within_limit(const Communicator& comm, double local_bytes, std::string_view purpose) {
  const double needed = most_with(comm, local_bytes);
  if (needed > MemoryLimit::bytes()) refuse_for_limit(purpose, needed, MemoryLimit::bytes());
}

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
  if (most_with(comm, local_bytes) > MemoryLimit::bytes()) return false;
  comm.sum_each_on_node({&local_bytes, 1});
  return !comm.any(local_bytes > usable_memory());
}

void require_memory(const Communicator& comm, double local_bytes, std::string_view purpose) {
  require_within_limit(comm, local_bytes, purpose);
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

double resident_bytes() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  return static_cast<double>(status_bytes("VmRSS:"));
}

/// On Linux, getrusage() also counts the process that this one was forked from.
std::size_t peak_memory_bytes() {
  if (const std::size_t peak = status_bytes("VmHWM:"); peak > 0) return peak;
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

double parse_bytes(std::string_view option, std::string_view text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  std::string unit(end, text.data() + text.size());
  std::erase(unit, ' ');
  for (char& letter : unit)
    letter = letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 'a' + 'A') : letter;
  if (unit.ends_with('B')) unit.pop_back();
  const bool is_binary = unit.size() == 2 && unit.back() == 'I';
  const std::size_t power = unit.empty() ? 0 : std::string_view("KMGT").find(unit.front()) + 1;
  if (error != std::errc{} || !(number > 0) ||
      (!unit.empty() && (power == 0 || (unit.size() > 1 && !is_binary)))) {
    throw InputError(
        fmt::format("{} cannot be '{}', which is not a size such as 700M or 16G", option, text));
  }
  return number * std::pow(is_binary ? 1024.0 : 1000.0, static_cast<double>(power));
}

}  // namespace skipm
