#pragma once

#include <cstddef>
#include <string>
#include <string_view>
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

/// Whether every node could hold the sum of its ranks' `local_bytes`. Collective.
bool fits_in_memory(const Communicator& comm, double local_bytes);

/// Throws InputError, with the amount needed, unless every node could hold what its ranks are
/// about to allocate. `purpose` is the subject of the message. Collective.
void require_memory(const Communicator& comm, double local_bytes, std::string_view purpose);

/// The peak resident memory of this process.
std::size_t peak_memory_bytes();

/// Formats a size in decimal units, such as "1.5 GB".
std::string format_bytes(double bytes);

}  // namespace skipm
