#pragma once

#include <optional>
#include <string>

#include "parallel/communicator.hpp"

// Detects a start by the launcher of a different MPI library. Each process then takes itself for
// the only rank, and would solve the whole problem and write the same files.

namespace skipm::cli {

/// One of several launched processes, each of which sees an MPI world of size 1.
struct StrayCopy {
  bool is_first;  ///< Whether the launcher numbers this process 0.
  std::string message;
};

/// Returns a StrayCopy if the launcher's environment variables count several processes but `world`
/// has only one. SKIPM_SERIAL_COPIES=1 turns the check off.
std::optional<StrayCopy> find_stray_copy(const Communicator& world);

}  // namespace skipm::cli
