#include "cli/solve_run.hpp"

#include <dlfcn.h>

#include <algorithm>

#include "api/solve.hpp"
#include "cli/commands.hpp"
#include "cli/explain.hpp"
#include "cli/petsc_options.hpp"
#include "io/files/atomic_file.hpp"
#include "io/files/paths.hpp"
#include "io/results/basis_file.hpp"
#include "io/results/explanations.hpp"
#include "io/results/solution_file.hpp"
#include "io/results/solution_reader.hpp"
#include "linalg/matrix/matrix_storage.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "parallel/placement.hpp"
#include "solve/input/validation.hpp"

namespace skipm::cli {
namespace {

int exit_code(Status status) {
  switch (status) {
    case Status::optimal:
    case Status::infeasible:
    case Status::unbounded:
      return kExitSuccess;
    case Status::inaccurate:
    case Status::numerical_failure:
      return kExitFailure;
    case Status::iteration_limit:
    case Status::time_limit:
    case Status::interrupted:
      return kExitStopped;
  }
  return kExitFailure;
}

}  // namespace

void require_continuous(const Model& model, const SolveSettings& settings,
                        const std::string& path) {
  const std::size_t discrete = model.discrete_cols();
  if (discrete > 0 && !settings.relax_integers) {
    throw InputError(
        fmt::format("{}: {} variables are integer or semi-continuous; pass "
                    "--relax-integers to solve the LP relaxation",
                    path, discrete));
  }
}

SolveRun::SolveRun(const Communicator& comm, const SolveSettings& settings,
                   const std::vector<std::string>& inputs, std::vector<std::string> other_outputs)
    : comm_(comm), settings_(settings), log_(comm, settings.quiet) {
  validate(settings.options);
  if (settings.planned_ranks == 0) throw InputError("--ranks must be at least 1");
  for (const std::string& path : {settings.resume_path, settings.start_path}) {
    if (!path.empty()) fail_together(comm, [&] { require_readable_file(path); });
  }

  if (!settings.basis_path.empty() && settings.options.crossover == Switch::off) {
    throw InputError("--basis needs crossover");
  }
  other_outputs.push_back(settings.basis_path);
  other_outputs.push_back(settings.report_path);
  other_outputs.push_back(settings.checkpoint_path);
  for (const std::string& path : other_outputs) {
    if (!path.empty()) require_writable(comm, path);
  }
  if (!settings.solution_path.empty()) require_solution_output(comm, settings.solution_path);
  require_distinct_files(comm, {settings.start_path}, other_outputs);  // A solution may replace it.
  other_outputs.push_back(settings.solution_path);
  require_distinct_files(comm, inputs, other_outputs);
  std::erase(other_outputs, settings.checkpoint_path);  // It may replace the one resumed from.
  require_distinct_files(comm, {settings.resume_path}, other_outputs);
}

Continuation SolveRun::prepare_continuation(const Model& model) {
  const Activity activity("read");
  Continuation continuation{.interval = settings_.checkpoint_interval, .observer_may_stop = false};
  if (!settings_.start_path.empty()) {
    continuation.start = read_solution(comm_, model, settings_.start_path).solution;
  }
  const std::string& path = settings_.checkpoint_path;
  if (path.empty() && settings_.resume_path.empty()) return continuation;

  const CheckpointFiles& files = checkpoint_files_.emplace(comm_, model.problem);
  if (!settings_.resume_path.empty()) {
    const Stage stage = continuation.resume.emplace(files.read(settings_.resume_path)).stage;
    const Method asked = settings_.options.method;
    if (stage.goal == Goal::optimum && asked != Method::automatic && asked != stage.method) {
      throw InputError(fmt::format("{}: the checkpoint is one of the method {}, not {}",
                                   settings_.resume_path, name_of(stage.method), name_of(asked)));
    }
  }
  if (path.empty()) return continuation;
  remove_abandoned_temporaries(comm_, path);
  continuation.save = [&](const Checkpoint& checkpoint) {
    files.write(checkpoint, path);
    log_.note(fmt::format("saved iteration {} in {}", checkpoint.iterations, path));
  };
  return continuation;
}

void SolveRun::announce() {
  const std::size_t threads = choose_threads(comm_, settings_.options.threads);
  facts_.oversubscribed = is_oversubscribed(comm_, threads);
  facts_.read_seconds = clock_.seconds();
  log_.banner(threads);
  facts_.simulated = dlsym(RTLD_DEFAULT, "skipm_is_simulated") != nullptr;
  if (facts_.simulated) {
    log_.item("Ranks", "are simulated, and so are all timings");
  } else if (facts_.oversubscribed) {
    log_.item("Ranks", "share processors, so timings say nothing of scaling");
  }
}

void SolveRun::begin(const Model& model, const std::string& path) {
  const Problem& problem = model.problem;
  facts_.streamed = problem.storage && problem.storage->matrix->stream() != nullptr;
  facts_.rows = problem.rows();
  facts_.cols = comm_.sum(problem.local_cols());
  require_continuous(model, settings_, path);
  if (problem.hessian && !settings_.basis_path.empty()) {
    throw InputError(path + ": only an LP has a basis; --crossover on polishes a QP");
  }
  continuation_ = prepare_continuation(model);
  announce();
  log_.problem(path, problem, facts_.read_seconds);
  log_.warnings(path, model.warnings);

  signals_.emplace();
}

Observer SolveRun::observer(const std::string& path) {
  return {.on_iteration =
              [&](const Iteration& it) {
                log_.iteration(it);
                return Action::proceed;
              },
          .on_note = [&](std::string_view text) { log_.note(text); },
          .should_stop = stop_requested,
          .on_warning =
              [&](std::string_view text) { log_.warning(fmt::format("{}: {}", path, text)); }};
}

const Result& SolveRun::solve(const Model& model, const std::string& path) {
  begin(model, path);
  return keep(blaming(path, [&] {
    return skipm::solve(comm_.handle(), model.problem, settings_.options, observer(path),
                        std::move(continuation_));
  }));
}

const Result& SolveRun::solve(Solver& solver, const std::string& path) {
  writing_.reset();
  return keep(blaming(path, [&] { return solver.solve(observer(path)); }));
}

void SolveRun::solve(std::size_t rows, std::size_t cols, const std::string& path,
                     FunctionRef<Result(const Observer&)> work) {
  facts_.rows = rows;
  facts_.cols = cols;
  signals_.emplace();
  keep(work(observer(path)));
}

const Result& SolveRun::keep(Result result) {
  result_ = std::move(result);
  writing_.emplace("write");
  facts_.solve_seconds = clock_.seconds() - facts_.read_seconds;
  return result_;
}

void SolveRun::measure_resources() {
  facts_.peak_memory_bytes = comm_.max(peak_memory_bytes());
  facts_.total_seconds = clock_.seconds();
}

void SolveRun::summarize() {
  log_.summary(result_);
  log_resources();
}

void SolveRun::log_resources() {
  measure_resources();
  log_.item("Time", "{:.2f} s solving, {:.2f} s in all", facts_.solve_seconds,
            facts_.total_seconds);
  log_.item("Memory", "{} on the largest rank",
            format_bytes(static_cast<double>(facts_.peak_memory_bytes)));
  for (const std::string& name : unused_petsc_options()) {
    log_.warning(fmt::format("PETSc did not use the option -{}", name));
  }
}

void SolveRun::conclude(const Model& model) {
  summarize();
  if (result_.status == Status::unbounded) log_ray(comm_, log_, model, result_);
  if (!settings_.solution_path.empty()) {
    write_solution(comm_, model, result_, settings_.solution_path);
  }
  if (settings_.basis_path.empty()) return;
  if (result_.basis) {
    write_basis(comm_, model, *result_.basis, settings_.basis_path);
  } else {
    log_.warning(settings_.basis_path + " is not written, since there is no optimal basis");
  }
}

/// The search has what the solve has left of the time.
void SolveRun::write_conflict(const Model& model, const std::string& path) {
  if (result_.status != Status::infeasible)
    return log_.warning(
        fmt::format("{} is not written, since the status is {}", path, name_of(result_.status)));
  Options options = settings_.options;
  options.time_limit = std::max(options.time_limit - comm_.max(facts_.solve_seconds), 0.0);
  const Conflict conflict = find_conflict(comm_.handle(), model.problem, result_, options,
                                          {.should_stop = stop_requested});
  report_conflict(comm_, log_, model, conflict, path);
  add_to_report("iis_rows", static_cast<double>(conflict.rows.size()));
  add_to_report("iis_bounds", static_cast<double>(comm_.sum(conflict.cols.size())));
  add_to_report("iis_irreducible", conflict.is_irreducible ? 1 : 0);
}

void SolveRun::write_ranges(const Model& model, const std::string& path) {
  if (!result_.basis)
    return log_.warning(path + " is not written, since there is no optimal basis");
  skipm::write_ranges(comm_, model, find_ranges(comm_.handle(), model.problem, *result_.basis),
                      path);
}

int SolveRun::finish() {
  if (!settings_.report_path.empty()) {
    measure_resources();
    write_report(comm_, settings_.options, result_, facts_, settings_.report_path);
  }
  if (result_.crossover == Crossover::stopped && comm_.any(stop_requested())) return kExitStopped;
  return exit_code(result_.status);
}

}  // namespace skipm::cli
