#pragma once

#include <cstddef>

namespace skipm::test {

/// What this process has handed to MPI, whoever made the call, as MPI's profiling interface sees
/// it.
struct Traffic {
  std::size_t calls = 0;
  std::size_t bytes = 0;

  Traffic operator-(const Traffic& other) const {
    return {calls - other.calls, bytes - other.bytes};
  }
};

Traffic traffic_so_far();

}  // namespace skipm::test
