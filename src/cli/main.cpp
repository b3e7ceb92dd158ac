#include <mpi.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <exception>
#include <new>
#include <string>
#include <thread>
#include <vector>

#include "cli/commands.hpp"
#include "cli/launcher.hpp"
#include "cli/petsc_options.hpp"
#include "cli/signals.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/runtime.hpp"
#include "skipm/error.hpp"

namespace skipm::cli {
namespace {

void print_error(const char* message) { std::fprintf(stderr, "skipm: error: %s\n", message); }

/// For a failure that the other ranks may not know of. They would wait for this one for ever.
/// Several may have failed alike, so each gives the ranks before it time to end the job with their
/// message.
int abort_job(const Communicator& comm, const char* cause) {
  constexpr std::chrono::duration<double> kLongestWait(4);
  std::this_thread::sleep_for(kLongestWait * std::log1p(comm.rank()) / std::log1p(comm.size()));
  print_error(failure_message(comm, cause).c_str());
  if (comm.size() == 1) return kExitFailure;
  // MPICH's launcher drops what it has not passed on by the time of the abort.
  std::this_thread::sleep_for(std::chrono::milliseconds(200));
  MPI_Abort(MPI_COMM_WORLD, kExitFailure);
  return kExitFailure;
}

/// The others wait, since a launcher that ends all copies as soon as one fails then shows the
/// message once. They do not stay silent, since the first may be unable to tell.
int refuse(const StrayCopy& copy) {
  if (!copy.is_first) std::this_thread::sleep_for(std::chrono::seconds(2));
  print_error(copy.message.c_str());
  return kExitBadInput;
}

int run_program(const Communicator& comm, const std::vector<std::string>& words) {
  if (const std::optional<StrayCopy> copy = find_stray_copy(comm)) return refuse(*copy);
  try {
    return std::visit([&](const auto& command) { return run(comm, command); },
                      parse_arguments(words));
  } catch (const InputError& error) {
    if (comm.is_root()) print_error(error.what());
    return kExitBadInput;
  } catch (const std::bad_alloc&) {
    return abort_job(comm, "out of memory");
  } catch (const std::exception& error) {
    return abort_job(comm, error.what());
  }
}

}  // namespace
}  // namespace skipm::cli

int main(int argc, char** argv) {
  skipm::cli::install_early_signal_handlers();
  try {
    std::vector<std::string> words(argv + 1, argv + argc);
    skipm::cli::hand_over_petsc_options(words);
    const skipm::Runtime runtime;
    skipm::cli::prefix_ksp_options();
    const int code = skipm::cli::run_program(runtime.world(), words);
    std::fflush(stdout);  // A launcher may kill every rank as soon as one exits with a failure.
    return code;
  } catch (const std::exception& error) {
    skipm::cli::print_error(error.what());
    return skipm::cli::kExitBadInput;
  }
}
