#include "solve/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "ipm/methods.hpp"
#include "newton/settings.hpp"
#include "parallel/blas_threads.hpp"
#include "parallel/memory.hpp"
#include "parallel/placement.hpp"
#include "parallel/threads.hpp"
#include "solve/driver.hpp"
#include "solve/finish.hpp"
#include "solve/input/validated_problem.hpp"
#include "solve/input/validation.hpp"
#include "solve/plan/forecast.hpp"
#include "solve/settings.hpp"

namespace skipm {
namespace {

/// What `automatic` stands for if no method ever runs.
LinearAlgebra default_linear_algebra(const Options& options) {
  return {.precond = options.precond == Precond::automatic ? Precond::exact : options.precond,
          .krylov = krylov_for(newton_settings(options))};
}

std::string why_inaccurate(const Answer& answer, double tolerance) {
  const Quality& quality = answer.quality;
  const std::string_view error = quality.primal_residual > tolerance ? "primal residual"
                                 : quality.dual_residual > tolerance ? "dual residual"
                                                                     : "error of the objective";
  return fmt::format(
      "the {} stays above the tolerance: {}", error,
      answer.has_converged && answer.lacks_precision
          ? "the terms that cancel in the rows or the objective are too large for double "
            "precision; take offsets out of the data, or loosen the tolerance"
          : "the model is nearly infeasible, nearly unbounded or too ill-conditioned");
}

Cluster find_cluster(const Context& context, const Options& options) {
  Cluster cluster = cluster_for(options, context.comm().size());
  const std::optional<double> slow = options.latency ? std::nullopt : slow_latency(context.comm());
  if (slow) context.note(fmt::format("a slow network: planning for a latency of {:.1g} s", *slow));
  cluster.latency = slow.value_or(cluster.latency);
  return cluster;
}

void add_counters(Context& context, const ProblemView& problem, Result& result) {
  const Communicator& comm = context.comm();
  const Meter meter = comm.meter();
  const Later entries =
      comm.sum_later({meter.entries_read, static_cast<double>(problem.matrix.entries())});
  const Later most = comm.max_later(
      {static_cast<double>(meter.collectives), static_cast<double>(meter.bytes_sent)});
  result.passes = entries[0] / std::max(1.0, entries[1]);
  result.collectives = static_cast<std::size_t>(most[0]);
  result.bytes_sent = static_cast<std::size_t>(most[1]);
  result.phase_seconds = context.phase_seconds();
}

}  // namespace

Result validate_and_solve(const Communicator& comm, const ProblemView& problem,
                          const Options& options, const Observer& observer,
                          Continuation continuation) {
  Context context(comm, options.time_limit, observer.on_note, observer.should_stop);
  validate(comm, options);
  const std::size_t threads = choose_threads(comm, options.threads);
  const ThreadTeam team(threads);
  std::optional<BlasThreads> blas_threads;
  if (options.threads || !environment_sets_blas_threads()) blas_threads.emplace(threads);
  context.plan_for(find_cluster(context, options));
  const ValidatedProblem validated(comm, problem, options.tolerance,
                                   [&] { return context.must_stop_here(); });
  validate_for(comm, problem, options);
  if (continuation.start) validate_start(comm, problem, options, *continuation.start);
  require_memory(
      comm,
      vector_bytes(static_cast<double>(problem.rows()), static_cast<double>(problem.local_cols())),
      "the solver's workspace");

  for (const std::string& warning : validated.warnings()) {
    if (observer.on_warning) observer.on_warning(warning);
  }

  if (options.threads && std::cmp_less(threads, *options.threads) && observer.on_warning) {
    observer.on_warning(
        fmt::format("{} threads were asked for, but the rank may run on only {} processor{}: see "
                    "the launcher's binding",
                    *options.threads, threads, threads == 1 ? "" : "s"));
  }

  const bool crosses_over = options.crossover == Switch::on;
  std::optional<Vertex> last;
  if (crosses_over && continuation.basis && continuation.start && problem.hessian == nullptr) {
    last = Vertex{std::move(*continuation.basis), *continuation.start};
  }
  Runner runner(context, observer, std::move(continuation));
  Result& result = runner.result();
  result.plan = {.method = first_method(options),
                 .linear_algebra = default_linear_algebra(options)};
  const Criteria& criteria = validated.criteria();
  if (!last || !pivot_from(context, criteria, std::move(*last), result)) {
    Answer answer = Driver(context, options, runner).solve({criteria, validated.penalty()});
    if (answer.status == Status::inaccurate && observer.on_warning)
      observer.on_warning(why_inaccurate(answer, options.tolerance));
    result.status = answer.status;
    result.solution = std::move(answer.solution);
    result.quality = answer.quality;
    if (crosses_over && result.status == Status::optimal)
      finish_on_bounds(context, criteria, options, result);
  }

  result.threads = threads;
  result.method = options.method != Method::automatic ? options.method : result.plan.method;
  result.precond = result.plan.linear_algebra.precond;
  result.krylov = result.plan.linear_algebra.krylov;
  add_counters(context, problem, result);
  return std::move(result);
}

}  // namespace skipm
