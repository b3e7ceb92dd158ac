#pragma once

#include "cli/arguments.hpp"
#include "parallel/communicator.hpp"
#include "skipm/error.hpp"

// The program's subcommands and their exit codes.

namespace skipm::cli {

inline constexpr int kExitSuccess = 0;
inline constexpr int kExitFailure = 1;
inline constexpr int kExitBadInput = 2;
inline constexpr int kExitStopped = 3;

/// Each overload runs one command and returns its exit code. Collective.
int run(const Communicator& comm, const PrintCommand& command);
int run(const Communicator& comm, const SolveCommand& command);
int run(const Communicator& comm, const SvmCommand& command);
int run(const Communicator& comm, const PredictCommand& command);
int run(const Communicator& comm, const TransportCommand& command);
int run(const Communicator& comm, const GenerateCommand& command);
int run(const Communicator& comm, const CheckCommand& command);
int run(const Communicator& comm, const ConvertCommand& command);

/// Runs `work`, and puts "path: " before the message of any InputError that it throws. A failure to
/// write is passed on unchanged, since its message already names the output file.
template <typename Work>
auto blaming(const std::string& path, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    if (std::string_view(error.what()).find(": cannot write: ") != std::string_view::npos) throw;
    throw InputError(path + ": " + error.what());
  }
}

}  // namespace skipm::cli
