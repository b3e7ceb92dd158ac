#pragma once

#include <cstddef>

namespace skipm::test {

/// What this process has handed to MPI, whoever made the call, as MPI's profiling interface sees
/// it.
struct Traffic {
  std::size_t calls = 0;
  std::size_t bytes = 0;
  std::size_t joint_writes = 0;  ///< Collective ones, of MPI-IO.
  std::size_t syncs = 0;         ///< Calls of fsync().

  Traffic operator-(const Traffic& other) const {
    return {calls - other.calls, bytes - other.bytes, joint_writes - other.joint_writes,
            syncs - other.syncs};
  }
};

Traffic traffic_so_far();

}  // namespace skipm::test
