#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "parallel/communicator.hpp"

// Allocates large arrays, and checks the ranks' needs against the memory of their nodes.

namespace skipm {

/// Asks the kernel to put the range on huge pages. Call this before the pages are first touched. A
/// failure costs only speed.
void ask_for_huge_pages(void* start, std::size_t bytes);

/// If the rank has several threads, has each fault in a part of the range, which spreads the pages
/// over the threads' memory banks (first touch).
void claim_pages(void* start, std::size_t bytes);

/// `count` zeros, on huge pages where the system has them. For arrays that are streamed often.
template <typename Real = double>
std::vector<Real> large_array(std::size_t count) {
  std::vector<Real> values;
  values.reserve(count);
  ask_for_huge_pages(values.data(), count * sizeof(Real));
  claim_pages(values.data(), count * sizeof(Real));
  values.resize(count);
  return values;
}

/// While it lives, the checks below also keep the process within `bytes`. All ranks must set the
/// same limit, and one that is nested in another can only lower it.
class MemoryLimit {
 public:
  explicit MemoryLimit(double bytes) : outer_(std::exchange(bytes_, std::min(bytes, bytes_))) {}
  ~MemoryLimit() { bytes_ = outer_; }
  MemoryLimit(const MemoryLimit&) = delete;
  MemoryLimit& operator=(const MemoryLimit&) = delete;

  static double bytes() { return bytes_; }

 private:
  static inline thread_local double bytes_ = std::numeric_limits<double>::infinity();
  double outer_;
};

/// Throws the InputError for a rank that needs so many bytes in all, which is over the limit.
[[noreturn]] void refuse_for_limit(std::string_view purpose, double needed, double limit);

/// The part of require_memory() that looks at the MemoryLimit. Without one it sends no message.
/// Collective.
void require_within_limit(const Communicator& comm, double local_bytes, std::string_view purpose);

/// Whether every node could hold the sum of its ranks' `local_bytes`. Collective.
bool fits_in_memory(const Communicator& comm, double local_bytes);

/// Throws InputError, with the amount needed, unless every node could hold what its ranks are
/// about to allocate. `purpose` is the subject of the message. Collective.
void require_memory(const Communicator& comm, double local_bytes, std::string_view purpose);

/// The resident memory of this process, after the allocator has given back what it can.
double resident_bytes();

/// The peak resident memory of this process.
std::size_t peak_memory_bytes();

/// Formats a size in decimal units, such as "1.5 GB".
std::string format_bytes(double bytes);

/// Reads a size such as "700M", "1.5 GB" or "16GiB". The units are decimal unless they have an i.
/// Throws InputError, which names the `option`.
double parse_bytes(std::string_view option, std::string_view text);

}  // namespace skipm
