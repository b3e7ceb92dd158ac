#include "api/solve.hpp"

#include <exception>
#include <utility>

#include "api/turns.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/runtime.hpp"
#include "solve/operator_solve.hpp"
#include "solve/solve.hpp"

namespace skipm {
namespace {

/// An exception from the caller's functions would take one rank out of the solve and leave the
/// others waiting. So it is held, and stops the solve as a request would.
class GuardedObserver {
 public:
  explicit GuardedObserver(const Observer& callers) : callers_(callers) {}

  [[nodiscard]] Observer observer() {
    return {
        .on_iteration =
            [this](const Iteration& iteration) {
              Action action = Action::proceed;
              attempt(callers_.on_iteration, [&] { action = callers_.on_iteration(iteration); });
              return action;
            },
        .on_note =
            [this](std::string_view text) {
              attempt(callers_.on_note, [&] { callers_.on_note(text); });
            },
        .should_stop =
            [this] {
              bool stop = false;
              attempt(callers_.should_stop, [&] { stop = callers_.should_stop(); });
              return stop || exception_ != nullptr;
            },
        .on_warning =
            [this](std::string_view text) {
              const auto& listener = callers_.on_warning ? callers_.on_warning : callers_.on_note;
              attempt(listener, [&] { listener(text); });
            }};
  }

  void rethrow() const {
    if (exception_) std::rethrow_exception(exception_);
  }

 private:
  /// It goes on calling after an exception, since the other ranks' functions may communicate.
  template <typename Function, typename Call>
  void attempt(const Function& function, Call call) {
    try {
      if (function) call();
    } catch (...) {
      if (!exception_) exception_ = std::current_exception();
    }
  }

  const Observer& callers_;
  std::exception_ptr exception_;
};

void with_petsc(const Communicator& comm, FunctionRef<void()> work) {
  PetscSession petsc(comm);
  try {
    work();
  } catch (const InputError&) {
    throw;
  } catch (...) {
    if (comm.size() > 1) petsc.abandon();
    throw;
  }
}

}  // namespace

Session::Session() {
  const auto turn = take_turn();
  PetscSession::begin_keeping();
}

Session::~Session() {
  if (const auto turn = take_turn_unless_forked()) PetscSession::end_keeping();
}

void in_solve_scope(MPI_Comm mpi_comm, const Options& options, const Observer& observer,
                    FunctionRef<void(SolveScope&)> work) {
  const auto turn = take_turn();
  in_solve_scope(Communicator(mpi_comm), options, observer, work);
}

void in_solve_scope(const Communicator& comm, const Options& options, const Observer& observer,
                    FunctionRef<void(SolveScope&)> work) {
  const auto turn = take_turn();
  GuardedObserver guarded(observer);
  const Observer safe = guarded.observer();
  try {
    with_petsc(comm, [&] {
      SolveScope scope(comm, options, safe);
      work(scope);
    });
  } catch (const UserCodeError& error) {
    error.rethrow_original();
    throw;
  }
  guarded.rethrow();
}

Result solve(MPI_Comm comm, const Problem& problem, const Options& options,
             const Observer& observer, Continuation continuation) {
  Options limited = options;
  if (problem.storage && problem.storage->memory_limit < options.memory_limit)
    limited.memory_limit = problem.storage->memory_limit;
  Result result;
  in_solve_scope(comm, limited, observer, [&](SolveScope& scope) {
    require_valid_matrix(scope.context().comm(), problem);
    result = has_operator(problem) ? solve_with_operator(scope, problem, std::move(continuation))
                                   : validate_and_solve(scope, problem, std::move(continuation));
  });
  return result;
}

Result solve(MPI_Comm comm, const Problem& problem, const Options& options,
             const Observer& observer) {
  return solve(comm, problem, options, observer, {});
}

Result solve_from(MPI_Comm comm, const Problem& problem, const Solution& start,
                  const Options& options, const Observer& observer) {
  return solve(comm, problem, options, observer, {.start = Solution{.x = start.x, .y = start.y}});
}

}  // namespace skipm
