#pragma once

#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/log.hpp"
#include "io/model.hpp"
#include "io/report.hpp"
#include "parallel/context.hpp"
#include "skipm/error.hpp"

namespace skipm::cli {

/// The stages that `solve` and `svm` share. All are collective.
class SolveRun {
 public:
  /// Checks the options and the output paths, so that no work is lost to a slip in them.
  SolveRun(const Communicator& comm, const SolveSettings& settings,
           const std::vector<std::string>& inputs, std::vector<std::string> other_outputs = {});

  /// Logs the model, which was read from `path`, and solves it.
  const Result& solve(const Model& model, const std::string& path);

  /// Writes the solution and logs the summary.
  void conclude(const Model& model);

  /// Writes the report and returns the exit code.
  int finish();

  [[nodiscard]] const Log& log() const { return log_; }
  void add_to_report(const std::string& key, double value) { facts_.extras[key] = value; }

 private:
  void measure_resources();

  const Communicator& comm_;
  const SolveSettings& settings_;
  Stopwatch clock_;
  Log log_;
  RunFacts facts_;
  Result result_;
};

/// Throws InputError if an output would overwrite an input or another output. Empty paths are
/// passed over. Collective.
void require_distinct_files(const Communicator& comm, const std::vector<std::string>& inputs,
                            const std::vector<std::string>& outputs);

/// Runs `work`, and puts "path: " before the message of any InputError from it.
template <typename Work>
auto blaming(const std::string& path, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(path + ": " + error.what());
  }
}

}  // namespace skipm::cli
