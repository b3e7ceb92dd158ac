#pragma once

#include <mpi.h>

#include <functional>
#include <string_view>

#include "skipm/error.hpp"
#include "skipm/export.hpp"
#include "skipm/names.hpp"
#include "skipm/options.hpp"
#include "skipm/problem.hpp"
#include "skipm/result.hpp"

namespace skipm {

enum class Action { proceed, stop };

/// Progress reports, since the solver prints nothing. Any function may be empty, on any rank.
///
/// One rank is enough to stop a solve, which then returns the best point on all of them. A function
/// that throws stops it too, and solve() ends with that exception on that rank.
struct Observer {
  /// Called for each starting point and after each outer iteration, by all ranks together.
  std::function<Action(const Iteration&)> on_iteration{};
  /// A sentence on a choice that the solver made, such as replacing a failed sketch.
  std::function<void(std::string_view)> on_note{};
  /// Asked often, also inside the inner solver. It must not communicate.
  std::function<bool()> should_stop{};
  /// A sentence on a doubt about the problem, such as a Q that is convex only on the equations.
  /// Without this function it goes to `on_note`.
  std::function<void(std::string_view)> on_warning{};
};

/// While a Session lives, PETSc is started by the first solve that finds it not running, and is
/// then kept for all later ones, which saves each a start and an end. It is ended with the last
/// Session, which should come before MPI_Finalize. Either all ranks of a solve have a Session, or
/// none.
///
/// A program that uses PETSc itself needs none, and should start PETSc before it solves.
class SKIPM_EXPORT Session {
 public:
  Session();
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
};

/// Solves a problem, and throws InputError if it or the options are invalid. The matrix is read
/// where it is and never changed. Collective on `comm`, and on no other ranks.
///
/// MPI must be running. PETSc may be, and is otherwise started and ended within the call, unless
/// there is a Session. Only
/// those of its options apply that begin with -skipm_, such as -skipm_ksp_monitor. PETSc is not
/// thread-safe, so the threads of a process take turns, and must do so in one order on all ranks.
SKIPM_EXPORT Result solve(MPI_Comm comm, const Problem& problem, const Options& options = {},
                          const Observer& observer = {});

/// solve(), beginning from the x and y of `start`, such as the solution of a similar problem.
/// The method is `automatic` or `mehrotra`, or a feasible one if the start is strictly feasible.
SKIPM_EXPORT Result solve_from(MPI_Comm comm, const Problem& problem, const Solution& start,
                               const Options& options = {}, const Observer& observer = {});

}  // namespace skipm
