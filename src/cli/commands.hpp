#pragma once

#include "cli/arguments.hpp"
#include "parallel/communicator.hpp"

namespace skipm::cli {

inline constexpr int kExitSuccess = 0;
inline constexpr int kExitFailure = 1;
inline constexpr int kExitBadInput = 2;
inline constexpr int kExitStopped = 3;

/// Each runs a command and returns its exit code. Collective.
int run(const Communicator& comm, const PrintCommand& command);
int run(const Communicator& comm, const SolveCommand& command);
int run(const Communicator& comm, const SvmCommand& command);
int run(const Communicator& comm, const GenerateCommand& command);
int run(const Communicator& comm, const CheckCommand& command);
int run(const Communicator& comm, const ConvertCommand& command);

}  // namespace skipm::cli
