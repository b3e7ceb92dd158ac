#include "cli/commands.hpp"

#include <cmath>
#include <cstdio>

#include "cli/batch_command.hpp"
#include "cli/dry_run.hpp"
#include "cli/solve_run.hpp"
#include "io/files/paths.hpp"
#include "io/model_file.hpp"
#include "parallel/memory.hpp"
#include "solve/input/validated_problem.hpp"

namespace skipm::cli {

int run(const Communicator& comm, const PrintCommand& command) {
  if (comm.is_root()) std::fputs(command.text.c_str(), stdout);
  return kExitSuccess;
}

int run(const Communicator& comm, const SolveCommand& command) {
  if (!command.changes_path.empty()) return run_batch(comm, command);
  const std::string& path = command.model_path;
  const bool explains = !command.iis_path.empty() || !command.ranging_path.empty();
  if (explains && std::isfinite(command.settings.options.memory_limit))
    throw InputError("--iis and --ranging need the whole model in memory, and no --memory-limit");
  if (!command.ranging_path.empty() && command.settings.options.crossover == Switch::off)
    throw InputError("--ranging needs crossover");
  if (!command.iis_path.empty()) require_model_output(comm, command.iis_path);
  const auto load = [&] {
    const Activity activity("read");
    Options options = command.settings.options;
    if (command.settings.dry_run) options.memory_limit = kInfinity;  // It may plan for other ranks.
    const MemoryLimit limit(options.memory_limit);
    if (!path.empty()) return read_model(comm, path, options);
    Model model;
    model.problem = generate(comm, command.recipe);
    return model;
  };
  SolveRun run(comm, command.settings, {path}, {command.iis_path, command.ranging_path});
  if (command.settings.dry_run) {
    std::optional<Facts> sizes = path.empty() ? survey(command.recipe) : survey_model(comm, path);
    if (command.recipe.is_control()) sizes.reset();  // The pattern of Q decides their cost.
    dry_run(comm, command.settings, sizes, !path.empty(), load);
    return kExitSuccess;
  }
  const Model model = load();
  if (model.problem.hessian && !command.ranging_path.empty())
    throw InputError(path + ": only an LP has ranges");
  run.solve(model,
            path.empty() ? fmt::format("generated {}", name_of(command.recipe.family)) : path);
  run.conclude(model);
  if (!command.iis_path.empty()) run.write_conflict(model, command.iis_path);
  if (!command.ranging_path.empty()) run.write_ranges(model, command.ranging_path);
  return run.finish();
}

int run(const Communicator& comm, const GenerateCommand& command) {
  const Recipe& recipe = command.recipe;
  require_model_output(comm, command.output_path);
  Model model;
  model.name = name_of(recipe.family);
  model.problem = generate(comm, recipe);
  write_model(comm, model, command.output_path);
  Log(comm, false)
      .item("Wrote", "{}: {}, {} x {}, seed {}", command.output_path, model.name,
            model.problem.rows(), comm.sum(model.problem.local_cols()), recipe.seed);
  return kExitSuccess;
}

int run(const Communicator& comm, const ConvertCommand& command) {
  const Log log(comm, false);
  require_model_output(comm, command.output_path);
  require_distinct_files(comm, {command.input_path}, {command.output_path});
  Model model = read_model(comm, command.input_path);
  blaming(command.input_path, [&] { ValidatedProblem(comm, model.problem); });
  log.warnings(command.input_path, model.warnings);
  if (command.relax_integers) {
    model.integer.clear();
    model.integer_cols = model.semicontinuous_cols = 0;
  }
  log.warnings(command.output_path, fit_to_format(comm, model, command.output_path));
  write_model(comm, model, command.output_path);
  log.item("Wrote", "{}: {} x {}", command.output_path, model.problem.rows(),
           comm.sum(model.problem.local_cols()));
  return kExitSuccess;
}

}  // namespace skipm::cli
