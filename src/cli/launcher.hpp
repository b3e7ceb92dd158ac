#pragma once

#include <optional>
#include <string>

#include "parallel/communicator.hpp"

namespace skipm::cli {

/// A process that the launcher of another MPI has started takes itself for the only rank.
struct StrayCopy {
  bool is_first;  ///< Among those that the launcher has started.
  std::string message;
};

/// Tells from the launchers' variables whether this process is such a copy.
std::optional<StrayCopy> find_stray_copy(const Communicator& world);

}  // namespace skipm::cli
