#include "solve/scope.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <utility>

#include "parallel/placement.hpp"
#include "solve/input/validation.hpp"
#include "solve/settings.hpp"

namespace skipm {
namespace {

const Options& validated(const Communicator& comm, const Options& options) {
  validate(comm, options);
  return options;
}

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

}  // namespace

SolveScope::SolveScope(const Communicator& comm, const Options& options, const Observer& observer)
    : context_(comm, options.time_limit, observer.on_note, observer.should_stop),
      options_(validated(comm, options)),
      observer_(observer),
      threads_(choose_threads(comm, options.threads)),
      team_(threads_),
      blas_threads_(threads_, options.threads ? BlasThreads::Environment::overridden
                                              : BlasThreads::Environment::respected),
      memory_limit_(options.memory_limit) {
  context_.plan_for(find_cluster(context_, options));
  if (options.threads && std::cmp_less(threads_, *options.threads)) {
    warn(
        fmt::format("{} threads were asked for, but the rank may run on only {} processor{}: see "
                    "the launcher's binding",
                    *options.threads, threads_, threads_ == 1 ? "" : "s"));
  }
}

void SolveScope::warn(std::string_view text) const {
  if (observer_.on_warning) observer_.on_warning(text);
}

void SolveScope::adopt(Answer answer, Result& result) const {
  if (answer.status == Status::inaccurate) warn(why_inaccurate(answer, options_.tolerance));
  result.status = answer.status;
  result.solution = std::move(answer.solution);
  result.quality = answer.quality;
}

void SolveScope::complete(Result& result, std::size_t entries) {
  if (!result.first_plan)
    result.plan = {.method = first_method(options_),
                   .linear_algebra = default_linear_algebra(options_)};
  result.threads = threads_;
  result.method = options_.method != Method::automatic ? options_.method : result.plan.method;
  result.precond = result.plan.linear_algebra.precond;
  result.krylov = result.plan.linear_algebra.krylov;

  const Communicator& comm = context_.comm();
  const Meter meter = comm.meter();
  const Later reads = comm.sum_later({meter.entries_read, static_cast<double>(entries)});
  const Later most = comm.max_later(
      {static_cast<double>(meter.collectives), static_cast<double>(meter.bytes_sent)});
  result.passes = reads[0] / std::max(1.0, reads[1]);
  result.collectives = static_cast<std::size_t>(most[0]);
  result.bytes_sent = static_cast<std::size_t>(most[1]);
  result.phase_seconds = context_.phase_seconds();
}

}  // namespace skipm
