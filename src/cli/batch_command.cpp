#include "cli/batch_command.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "api/solve.hpp"
#include "cli/commands.hpp"
#include "cli/solve_run.hpp"
#include "io/batch/batch_records.hpp"
#include "io/model_file.hpp"
#include "io/text/tokens.hpp"
#include "parallel/collective_error.hpp"
#include "solve/answer.hpp"
#include "solve/batch/batch.hpp"

namespace skipm::cli {
namespace {

/// Without --results, the log lists this many changes.
constexpr std::size_t kMostListedChanges = 50;

/// Logs the outcomes, and returns their sums with the status that decides the exit code: a limit,
/// or else a failure.
Result sum_up(const Log& log, const ChangeTable& table, const BatchRecords& batch, bool lists) {
  Result total;
  total.status = Status::optimal;
  std::map<std::string_view, std::size_t> counts;
  for (std::size_t k = 0; k < table.names.size(); ++k) {
    const BatchRecords::Record& r = batch.records()[k];
    const std::string_view status = r.error.empty() ? name_of(r.status) : "invalid";
    ++counts[status];
    if (!r.error.empty()) {
      log.warning(fmt::format("the change {} is invalid: {}", in_quotes(table.names[k]), r.error));
      continue;
    }
    total.iterations += r.iterations;
    total.pivots += r.pivots;
    if (is_limit(r.status) || (!is_final(r.status) && !is_limit(total.status)))
      total.status = r.status;
    if (lists && k < kMostListedChanges) {
      log.item("Change", "{}: {}{}", table.names[k], status,
               r.status == Status::optimal ? fmt::format(", {:.12g}", r.objective) : "");
    }
  }
  if (lists && table.names.size() > kMostListedChanges)
    log.item("", "and more: --results writes all");
  for (const auto& [status, count] : counts) log.item("Changes", "{} {}", count, status);
  log.item("Work", "{} iterations and {} pivots", total.iterations, total.pivots);
  return total;
}

}  // namespace

int run_batch(const Communicator& comm, const SolveCommand& command) {
  const SolveSettings& settings = command.settings;
  const std::string& path = command.model_path;
  SolveRun run(comm, settings, {path, command.changes_path},
               {command.results_path, command.values_path});
  const Communicator self(MPI_COMM_SELF);
  Model model;
  ChangeTable table;
  fail_together(comm, [&] {
    model = read_model(self, path);
    require_continuous(model, settings, path);
    table = read_changes(model, command.changes_path);
  });
  BatchRecords batch(comm, model, table, !command.values_path.empty());
  if (!settings.resume_path.empty()) batch.resume(settings.resume_path);
  run.announce();
  if (comm.is_root()) Log(self, settings.quiet).problem(path, model.problem);
  run.log().warnings(path, model.warnings);
  run.log().item("Changes", "{}, of which {} are to be solved", table.names.size(),
                 batch.open().size());

  const bool saves = !settings.checkpoint_path.empty();
  run.solve(model.problem.rows(), model.problem.local_cols(), path, [&](const Observer& observer) {
    Stopwatch since_saved;
    const auto take = [&](const Finished& finished) {
      for (const auto& [k, outcome] : finished) batch.add(k, outcome);
      if (!saves || !comm.agree(since_saved.seconds() >= settings.checkpoint_interval)) return;
      batch.save(settings.checkpoint_path);
      since_saved = {};
    };
    blaming(path, [&] {
      in_solve_scope(comm, settings.options, observer, [&](SolveScope& scope) {
        batch.stop(solve_batch(scope, model.problem, table.changes, batch.open(), take));
      });
    });
    return sum_up(run.log(), table, batch, command.results_path.empty());
  });
  if (saves) batch.save(settings.checkpoint_path);
  if (!command.results_path.empty()) batch.write_results(command.results_path);
  if (!command.values_path.empty()) batch.write_values(command.values_path);
  run.log_resources();
  run.add_to_report("changes", static_cast<double>(table.names.size()));
  const int code = run.finish();
  const bool has_invalid =
      std::ranges::any_of(batch.records(), [](const auto& r) { return !r.error.empty(); });
  return code == kExitSuccess && has_invalid ? kExitFailure : code;
}

}  // namespace skipm::cli
