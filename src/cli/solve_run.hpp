#pragma once

#include <string>
#include <vector>

#include "api/log.hpp"
#include "cli/arguments.hpp"
#include "cli/signals.hpp"
#include "io/model.hpp"
#include "io/results/checkpoint_file.hpp"
#include "io/results/report.hpp"
#include "parallel/context.hpp"
#include "skipm/solver.hpp"

namespace skipm::cli {

/// Throws InputError if the model has integer variables, unless they are to be relaxed. Local.
void require_continuous(const Model& model, const SolveSettings& settings, const std::string& path);

/// One run of the command `solve`, `svm` or `transport`, in stages: check the settings, solve,
/// write the solution, write the report. All stages are collective.
class SolveRun {
 public:
  /// Checks the options and the output paths, so that no work is lost to a slip in them.
  SolveRun(const Communicator& comm, const SolveSettings& settings,
           const std::vector<std::string>& inputs, std::vector<std::string> other_outputs = {});

  /// Logs the model, which was read from `path`, and solves it.
  const Result& solve(const Model& model, const std::string& path);

  /// For a Solver that is used several times: begin() checks and logs the model once, and each call
  /// of solve(solver, path) then runs one solve.
  void begin(const Model& model, const std::string& path);
  const Result& solve(Solver& solver, const std::string& path);

  /// For a solve without a Model: announce() ends the reading and logs the ranks, solve() runs
  /// `work` with the observer, and summarize() logs its result.
  void announce();
  void solve(std::size_t rows, std::size_t cols, const std::string& path,
             FunctionRef<Result(const Observer&)> work);
  void summarize();

  /// Logs the summary, and writes the solution and the basis if they were asked for.
  void conclude(const Model& model);

  /// These write their file if the result has what it takes, and warn otherwise.
  void write_conflict(const Model& model, const std::string& path);
  void write_ranges(const Model& model, const std::string& path);
  /// Logs the time and the memory.
  void log_resources();
  /// Writes the report and returns the exit code.
  int finish();

  [[nodiscard]] const Log& log() const { return log_; }
  void add_to_report(const std::string& key, double value) { facts_.extras[key] = value; }
  void add_to_path(std::map<std::string, double> entry) { facts_.path.push_back(std::move(entry)); }

 private:
  [[nodiscard]] Observer observer(const std::string& path);
  const Result& keep(Result result);
  Continuation prepare_continuation(const Model& model);
  void measure_resources();

  const Communicator& comm_;
  const SolveSettings& settings_;
  Stopwatch clock_;
  Log log_;
  RunFacts facts_;
  Result result_;
  std::optional<CheckpointFiles> checkpoint_files_;
  std::optional<StopOnSignals> signals_;
  std::optional<Activity> writing_;
  Continuation continuation_;
};

}  // namespace skipm::cli
