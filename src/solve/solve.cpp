#include "solve/solve.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "ipm/methods.hpp"
#include "linalg/matrix/storage.hpp"
#include "newton/option_traits.hpp"
#include "parallel/blas_threads.hpp"
#include "parallel/memory.hpp"
#include "solve/driver.hpp"
#include "solve/forecast.hpp"
#include "solve/validation.hpp"

namespace skipm {
namespace {

/// What `automatic` stands for if no method ever runs.
void set_default_choices(const Options& options, Result& result) {
  result.method = first_method(options);
  result.precond = options.precond == Precond::automatic ? Precond::exact : options.precond;
  result.krylov = krylov_for(options);
}

/// Makes huge bounds infinite. If there are any, `bounds` comes to view the copy that is returned.
Vector cut_off(ConstSpan& bounds) {
  if (std::ranges::equal(bounds, bounds, {}, as_bound)) return {};
  Vector copy(bounds.size());
  std::ranges::transform(bounds, copy.begin(), as_bound);
  bounds = copy;
  return copy;
}

void add_counters(Context& context, const Problem& problem, Result& result) {
  const Communicator& comm = context.comm();
  const Meter meter = comm.meter();
  result.passes = comm.sum(meter.entries_read) /
                  std::max(1.0, comm.sum(static_cast<double>(stored_entries(problem.matrix))));
  result.collectives = comm.max(meter.collectives);
  result.bytes_sent = comm.max(meter.bytes_sent);
  result.phase_seconds = context.phase_seconds();
}

}  // namespace

Result validate_and_solve(const Communicator& comm, const Problem& problem, const Options& options,
                          const Observer& observer, Continuation continuation) {
  Context context(comm, options.time_limit, observer.on_note, observer.should_stop);
  validate(comm, options);
  const BlasThreads threads(options.threads);
  validate(comm, problem);
  validate_for(comm, problem, options);
  if (continuation.start) validate_start(comm, problem, options, *continuation.start);
  require_memory(
      comm,
      vector_bytes(static_cast<double>(problem.rows()), static_cast<double>(problem.local_cols())),
      "the solver's workspace");

  ProblemView view = problem;
  const std::array copies{cut_off(view.col_lower), cut_off(view.col_upper), cut_off(view.row_lower),
                          cut_off(view.row_upper)};

  Runner runner(context, observer, std::move(continuation));
  Result& result = runner.result();
  set_default_choices(options, result);
  Answer answer = Driver(context, options, runner).solve(view);
  if (options.method != Method::automatic) result.method = options.method;
  result.status = answer.status;
  result.solution = std::move(answer.solution);
  result.quality = answer.quality;
  add_counters(context, problem, result);
  return std::move(result);
}

}  // namespace skipm
