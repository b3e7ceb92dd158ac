#include "cli/launcher.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string_view>

namespace skipm::cli {
namespace {

/// The variables that a launcher sets. That of PALS counts only the processes on one node, so a
/// rank above 0 is a sign of several by itself.
struct Launcher {
  const char* size;
  const char* rank;
};

/// The first that is set counts, since mpirun may itself have been started by srun.
constexpr std::array kLaunchers{
    Launcher{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
    Launcher{"MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"}, Launcher{"PMI_SIZE", "PMI_RANK"},
    Launcher{"PALS_LOCAL_SIZE", "PALS_RANKID"}, Launcher{"SLURM_STEP_NUM_TASKS", "SLURM_PROCID"}};

/// 0 if it is not set.
long number_in(const char* variable) {
  const char* const value = std::getenv(variable);
  return value != nullptr ? std::strtol(value, nullptr, 10) : 0;
}

std::string mpi_name() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  std::string name;
  for (const char c : std::string_view(text.data())) {
    if (c == ',' || c == '\n') break;
    if (c != '\t' && (c != ' ' || !name.ends_with(' '))) name += c;
  }
  return name;
}

}  // namespace

std::optional<StrayCopy> find_stray_copy(const Communicator& world) {
  if (world.size() > 1 || number_in("SKIPM_SERIAL_COPIES") != 0) return std::nullopt;
  for (const auto& [size, rank] : kLaunchers) {
    const long started = std::getenv(rank) != nullptr
                             ? std::max(number_in(size), number_in(rank) + 1)
                             : number_in(size);
    if (started == 1) break;
    if (started < 1) continue;
    return StrayCopy{
        number_in(rank) == 0,
        fmt::format("the launcher has started {} processes or more ({} is {}), but MPI sees only "
                    "one, so each would solve the whole "
                    "problem and write the same files. Use the mpirun of the MPI that "
                    "skipm was built with ({}), or an "
                    "--mpi of 'srun --mpi=list' that suits it. If independent copies "
                    "are meant, set SKIPM_SERIAL_COPIES=1",
                    started, rank, number_in(rank), mpi_name())};
  }
  return std::nullopt;
}

}  // namespace skipm::cli
