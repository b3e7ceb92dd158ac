#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "parallel/communicator.hpp"

namespace skipm {

/// `count` zeros, on huge pages where the system has them. For arrays that are streamed often.
std::vector<double> large_array(std::size_t count);

/// Throws InputError, with the amount needed, unless every node could hold what its ranks are
/// about to allocate. `purpose` is the subject of the message. Collective.
void require_memory(const Communicator& comm, double local_bytes, std::string_view purpose);

/// The most resident memory that this process has had.
std::size_t peak_memory_bytes();

/// Such as "1.5 GB".
std::string format_bytes(double bytes);

}  // namespace skipm
