#include "solve/solve.hpp"

#include <algorithm>
#include <utility>

#include "ipm/methods.hpp"
#include "linalg/matrix/storage.hpp"
#include "newton/settings.hpp"
#include "parallel/blas_threads.hpp"
#include "parallel/memory.hpp"
#include "solve/admission.hpp"
#include "solve/driver.hpp"
#include "solve/finish.hpp"
#include "solve/forecast.hpp"
#include "solve/settings.hpp"
#include "solve/validation.hpp"

namespace skipm {
namespace {

/// What `automatic` stands for if no method ever runs.
LinearAlgebra default_linear_algebra(const Options& options) {
  return {.precond = options.precond == Precond::automatic ? Precond::exact : options.precond,
          .krylov = krylov_for(newton_settings(options))};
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
  const Admitted admitted(comm, problem, continuation.matrix_is_checked);
  validate_for(comm, problem, options);
  if (continuation.start) validate_start(comm, problem, options, *continuation.start);
  require_memory(
      comm,
      vector_bytes(static_cast<double>(problem.rows()), static_cast<double>(problem.local_cols())),
      "the solver's workspace");

  for (const std::string& warning : admitted.warnings()) {
    if (observer.on_warning) observer.on_warning(warning);
  }

  const bool crosses_over = options.crossover == Switch::on;
  std::optional<Vertex> last;
  if (crosses_over && continuation.basis && continuation.start && !problem.hessian) {
    last = Vertex{std::move(*continuation.basis), *continuation.start};
  }
  Runner runner(context, observer, std::move(continuation));
  Result& result = runner.result();
  result.plan = {.method = first_method(options),
                 .linear_algebra = default_linear_algebra(options)};
  const Criteria criteria(comm, admitted.problem(), options.tolerance);
  if (!last || !pivot_from(context, criteria, std::move(*last), result)) {
    Answer answer = Driver(context, options, runner).solve({criteria, admitted.penalty()});
    result.status = answer.status;
    result.solution = std::move(answer.solution);
    result.quality = answer.quality;
    if (crosses_over && result.status == Status::optimal)
      finish_on_bounds(context, criteria, options, result);
  }

  result.method = options.method != Method::automatic ? options.method : result.plan.method;
  result.precond = result.plan.linear_algebra.precond;
  result.krylov = result.plan.linear_algebra.krylov;
  add_counters(context, problem, result);
  return std::move(result);
}

}  // namespace skipm
