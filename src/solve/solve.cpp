#include "skipm/solve.hpp"

#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "solve/driver.hpp"
#include "solve/validation.hpp"

namespace skipm {
namespace {

/// The solver's vectors, for a column with one bound and for a row.
constexpr double kBytesPerColumn = 300;
constexpr double kBytesPerRow = 300;

}  // namespace

Result solve(MPI_Comm mpi_comm, const Problem& problem, const Options& options,
             const Observer& observer) {
  const Communicator comm(mpi_comm);
  Context context(comm, options.time_limit, observer.on_note);
  fail_together(comm, [&] { validate(options); });
  validate(comm, problem);
  require_memory(comm,
                 kBytesPerColumn * static_cast<double>(problem.local_cols()) +
                     kBytesPerRow * static_cast<double>(problem.rows()),
                 "the solver's workspace");
  return Driver(context, options, observer).solve(problem);
}

}  // namespace skipm
