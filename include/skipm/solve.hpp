#pragma once

#include <mpi.h>

#include <functional>
#include <string_view>

#include "skipm/error.hpp"
#include "skipm/options.hpp"
#include "skipm/problem.hpp"
#include "skipm/result.hpp"
#include "skipm/runtime.hpp"

namespace skipm {

/// Progress reports. The solver prints nothing by itself. Any function may be empty.
struct Observer {
  std::function<void(const Iteration&)> on_iteration{};
  /// A sentence on a choice that the solver made, such as replacing a failed sketch.
  std::function<void(std::string_view)> on_note{};
  /// Asked often, also inside the inner solver. To stop the solve it must return true from some
  /// time on, and one rank is enough.
  std::function<bool()> should_stop{};
};

/// Solves a problem. Collective on `comm`. Needs a live Runtime. The matrix is read where
/// it is and never changed. Throws InputError for an invalid problem or invalid options.
Result solve(MPI_Comm comm, const Problem& problem, const Options& options = {},
             const Observer& observer = {});

}  // namespace skipm
