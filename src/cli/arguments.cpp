#include "cli/arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>

#include "skipm/error.hpp"
#include "skipm/names.hpp"
#include "solve/input/option_table.hpp"

namespace skipm::cli {
namespace {

constexpr const char* kFooter = R"(Examples:
  skipm generate dense --rows 300 --cols 20000 --output wide.h5
  mpirun -n 4 skipm solve wide.h5 --solution x.h5 --report run.json
  mpirun -n 4 skipm svm train.libsvm --soft-margin 10 --test test.libsvm

'skipm COMMAND --help' lists a command's options.)";

constexpr const char* kSolveFooter =
    R"(SIGUSR1, SIGTERM and SIGINT stop a solve, which then writes its checkpoint and outputs.
PETSc's own options, such as -ksp_view and -log_view, pass through.

Exit codes:
  0  optimal, infeasible or unbounded
  1  inaccurate or numerical_failure
  2  bad input or usage
  3  iteration_limit, time_limit or interrupted)";

constexpr const char* kModelFormats = "MPS, QPS, CPLEX LP (also compressed), HDF5 or PETSc binary";

template <typename Enum>
CLI::Option* add_choice(CLI::App& app, const std::string& flag, Enum& target,
                        const std::string& description) {
  std::vector<std::string_view> words;
  for (const auto& entry : names(target)) words.push_back(entry.name);
  const std::string choices = fmt::format("{}", fmt::join(words, ", "));
  const auto store = [&target, flag, choices](const std::string& word) {
    const auto value = value_named<Enum>(word);
    if (!value) throw InputError(fmt::format("{}: '{}' is not one of {}", flag, word, choices));
    target = *value;
  };
  return app.add_option_function<std::string>(flag, store, description + ": " + choices)
      ->type_name("NAME");
}

/// CLI11's own conversion would take "-1" for a huge count, and "010" for eight.
template <typename Number>
Number parse_number(const std::string& flag, std::string_view word) {
  Number value{};
  const char* const end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, value);
  if (error != std::errc{} || stop != end || !(value >= 0)) {
    throw InputError(fmt::format("{}: '{}' is not a {}number of 0 or more", flag, word,
                                 std::is_integral_v<Number> ? "whole " : ""));
  }
  return value;
}

/// `convert` takes each of the words between the commas.
template <typename Item, typename Convert>
CLI::Option* add_list(CLI::App& app, const std::string& flag, std::vector<Item>& target,
                      Convert convert, const std::string& description) {
  const auto store = [&target, convert](const std::string& list) {
    for (std::size_t first = 0; first <= list.size();) {
      const std::size_t end = std::min(list.find(',', first), list.size());
      target.push_back(convert(list.substr(first, end - first)));
      first = end + 1;
    }
  };
  return app.add_option_function<std::string>(flag, store, description);
}

template <typename Number, typename Target>
CLI::Option* add_number(CLI::App& app, const std::string& flag, Target& target,
                        const std::string& description) {
  const auto store = [&target, flag](const std::string& word) {
    target = parse_number<Number>(flag, word);
  };
  return app.add_option_function<std::string>(flag, store, description)
      ->type_name(std::is_integral_v<Number> ? "N" : "X");
}

CLI::Option* add_path(CLI::App& app, const std::string& flag, std::string& target,
                      const std::string& description) {
  const auto store = [&target, flag](const std::string& word) {
    if (word.empty()) throw InputError(flag + ": the file name is empty");
    target = word;
  };
  return app.add_option_function<std::string>(flag, store, description)->type_name("FILE");
}

template <typename Number>
void add_option(CLI::App& app, std::optional<Number>& field, const OptionEntry& entry) {
  add_number<Number>(app, entry.flag, field, entry.help);
}

template <typename Value>
void add_option(CLI::App& app, Value& field, const OptionEntry& entry) {
  if constexpr (std::is_enum_v<Value>) {
    add_choice(app, entry.flag, field, entry.help);
  } else if constexpr (std::is_same_v<Value, bool>) {
    app.add_flag_function(
        entry.flag,
        [&field, usual = field](std::int64_t count) { field = count > 0 ? !usual : usual; },
        entry.help);
  } else if (entry.is_size) {
    const auto store = [&field, flag = entry.flag](const std::string& word) {
      field = static_cast<Value>(parse_bytes(flag, word));
    };
    app.add_option_function<std::string>(entry.flag, store, entry.help)->type_name("SIZE");
  } else {
    add_number<Value>(
        app, entry.flag, field,
        std::isinf(field) ? entry.help : fmt::format("{} (default {})", entry.help, field));
  }
}

void add_options(CLI::App& app, Options& options, OptionEntry::Group group, const char* heading) {
  app.option_defaults()->group(heading);
  for_each_option(options, [&](auto& field, const OptionEntry& entry) {
    if (entry.group == group) add_option(app, field, entry);
  });
}

void add_solve_settings(CLI::App& app, SolveSettings& settings) {
  Options& options = settings.options;
  app.footer(kSolveFooter);

  app.option_defaults()->group("Output");
  add_path(app, "--solution", settings.solution_path, "Write x, y and z (.h5 or .sol)");
  add_path(app, "--basis", settings.basis_path, "Write an optimal basis, in MPS format (.bas)");
  add_path(app, "--report", settings.report_path, "Write status, timings and history as JSON");
  app.add_flag("--quiet", settings.quiet, "Print no log");

  add_options(app, options, OptionEntry::Group::stopping, "Stopping");

  app.option_defaults()->group("Long jobs");
  CLI::Option* checkpoint = add_path(app, "--checkpoint", settings.checkpoint_path,
                                     "Save the iterate periodically and on stopping");
  add_number<double>(app, "--checkpoint-interval", settings.checkpoint_interval,
                     fmt::format("Seconds (default {})", settings.checkpoint_interval))
      ->needs(checkpoint);
  add_path(app, "--resume", settings.resume_path,
           "Go on from a checkpoint, on any number of ranks");
  CLI::Option* dry_run =
      app.add_flag("--dry-run", settings.dry_run, "Only print the method and the memory per rank");
  add_number<std::size_t>(app, "--ranks", settings.planned_ranks,
                          "The ranks to plan the dry run for")
      ->needs(dry_run);

  add_options(app, options, OptionEntry::Group::algorithm,
              "Algorithm (the first name is the default)");
  app.add_flag("--relax-integers", settings.relax_integers,
               "Solve the relaxation of a model with integer variables");
  add_path(app, "--start", settings.start_path, "Begin from the x and y of a solution file");

  add_options(app, options, OptionEntry::Group::papers, "The papers' parameters");
}

/// The options for the size and the parameters of a generated problem.
void add_recipe(CLI::App& app, Recipe& recipe, CLI::Option* family) {
  const std::array sizes{
      add_number<std::size_t>(app, "--rows", recipe.rows, "Constraints")->needs(family),
      add_number<std::size_t>(app, "--cols", recipe.cols, "Variables")->needs(family)};
  add_number<std::size_t>(app, "--grid", recipe.grid, "Nodes along a side, for a control problem")
      ->needs(family);
  add_number<double>(app, "--l1", recipe.l1, "Weight of the l1 penalty of a QP")->needs(family);
  add_number<double>(app, "--l2", recipe.l2, "Weight of its squared l2 penalty")->needs(family);
  const CLI::Option* nonzeros = add_number<std::size_t>(app, "--nnz", recipe.column_nonzeros,
                                                        "Nonzeros per column of sparse (default 2)")
                                    ->needs(family);
  app.parse_complete_callback([&recipe, family, sizes, nonzeros] {
    for (const CLI::Option* size : sizes) {
      if (family->empty() || !size->empty() || recipe.is_control()) continue;
      if (family->get_required()) throw CLI::RequiredError(size->get_name());
      throw CLI::RequiresError(family->get_name(), size->get_name());
    }
    if (nonzeros->count() > 0 && recipe.family != Family::sparse) {
      throw InputError("--nnz applies only to the family sparse");
    }
  });
}

void add_solve(CLI::App& app, SolveCommand& command) {
  CLI::Option* model = add_path(app, "MODEL", command.model_path, kModelFormats);
  add_solve_settings(app, command.settings);

  app.option_defaults()->group("Explaining the answer");
  add_path(app, "--iis", command.iis_path, "Write an irreducible infeasible subsystem, as a model");
  add_path(app, "--ranging", command.ranging_path,
           "Write the ranges of the costs and right-hand sides, as CSV");
  app.option_defaults()->group("Many related models");
  CLI::Option* changes =
      add_path(app, "--changes", command.changes_path,
               "Solve once for each change of this table: change,kind,name,value")
          ->needs(model);
  for (const char* flag : {"--solution", "--basis", "--start", "--dry-run", "--iis", "--ranging"})
    changes->excludes(flag);
  add_path(app, "--results", command.results_path,
           "Write each change's status and objective, as CSV")
      ->needs(changes);
  add_path(app, "--values", command.values_path, "Write the nonzeros of each change's x, as CSV")
      ->needs(changes);
  app.option_defaults()->group("In place of MODEL, a problem made in memory from --seed");
  CLI::Option* family = add_choice(app, "--generate", command.recipe.family, "One of");
  family->excludes(model);
  add_recipe(app, command.recipe, family);
  app.final_callback([&command, model, family] {
    if (model->empty() && family->empty()) throw CLI::RequiredError("MODEL");
    command.recipe.seed = command.settings.options.seed;
  });
}

void add_table_options(CLI::App& app, TableOptions& table) {
  const auto as_is = [](const std::string& word) { return word; };
  app.add_option("--label-column", table.label_column, "In a table: a name, or a number from 1")
      ->type_name("NAME");
  add_list(app, "--ignore-columns", table.ignored, as_is, "Columns that are no features")
      ->type_name("NAME[,NAME...]");
  add_list(app, "--keep-columns", table.kept, as_is, "Features, though they look like ids")
      ->type_name("NAME[,NAME...]");
  app.add_flag("--transpose", table.transposed, "The table has a column for each sample");
}

void add_predict(CLI::App& app, PredictCommand& command) {
  add_path(app, "WEIGHTS", command.weights_path, "From skipm svm --weights")->required();
  add_path(app, "DATA", command.data_path, "Samples, which need no labels")->required();
  add_table_options(app, command.table);
  add_path(app, "--predictions", command.predictions_path,
           "Write a label for each sample (default: to standard output)");
  app.add_flag("--quiet", command.quiet, "Print no log");
}

void add_svm(CLI::App& app, SvmCommand& command) {
  add_path(app, "DATA", command.data_path, "Two-class samples, as LIBSVM or a table")->required();
  add_table_options(app, command.table);
  const auto as_cost = [](const std::string& word) {
    return parse_number<double>("--soft-margin", word);
  };
  add_list(app, "--soft-margin", command.margin_costs, as_cost,
           "Cost C of a margin violation, or a path of them (default: a hard margin)")
      ->type_name("X[,X...]");
  add_path(app, "--weights", command.weights_path, "Write the bias and the nonzero weights");
  CLI::Option* test = add_path(app, "--test", command.test_path, "Classify these samples");
  add_path(app, "--predictions", command.predictions_path, "Write a label for each test sample")
      ->needs(test);
  add_solve_settings(app, command.settings);
}

void add_transport(CLI::App& app, TransportCommand& command) {
  app.footer("Exit codes: 0 optimal, 1 inaccurate, 2 bad input or usage, 3 stopped.");
  add_path(app, "SOURCES", command.sources_path, "A table with a row for each point")->required();
  add_path(app, "TARGETS", command.targets_path, "The same")->required();
  add_choice(app, "--metric", command.metric, "The cost between two points");
  app.add_option("--mass-column", command.table.mass_column,
                 "A name, or a number from 1 (default: 'mass', or else equal masses)")
      ->type_name("NAME");
  add_list(
      app, "--ignore-columns", command.table.ignored, [](const std::string& word) { return word; },
      "Columns that are no coordinates")
      ->type_name("NAME[,NAME...]");
  app.add_flag("--normalize", command.normalize, "Scale the masses of each table to the sum 1");

  app.option_defaults()->group("Output");
  add_path(app, "--plan", command.plan_path, "Write source,target,mass for each shipment");
  add_path(app, "--potentials", command.potentials_path,
           "Write side,point,potential for each point");
  add_path(app, "--report", command.settings.report_path,
           "Write status, timings and history as JSON");
  app.add_flag("--quiet", command.settings.quiet, "Print no log");
  add_options(app, command.settings.options, OptionEntry::Group::stopping, "Stopping");
  add_options(app, command.settings.options, OptionEntry::Group::algorithm,
              "Algorithm (the first name is the default)");
}

void add_generate(CLI::App& app, GenerateCommand& command) {
  Recipe& recipe = command.recipe;
  app.footer("The problem is the same on any number of ranks.");
  CLI::Option* family = add_choice(app, "FAMILY", recipe.family, "One of")->required();
  add_recipe(app, recipe, family);
  add_number<std::uint64_t>(app, "--seed", recipe.seed, "Seed (default 0)");
  add_path(app, "--output", command.output_path, "The model (.h5, .mps or .lp)")->required();
}

void add_check(CLI::App& app, CheckCommand& command) {
  app.footer("Exit codes: 0 accepted, 1 rejected, 2 bad input or usage.");
  add_path(app, "MODEL", command.model_path, kModelFormats)->required();
  add_path(app, "SOLUTION", command.solution_path,
           "A solution or certificate (.h5 or .sol), or a basis (.bas)")
      ->required();
  add_number<double>(
      app, "--tol", command.tolerance,
      fmt::format("Relative errors to accept (default {})", CheckCommand::kUsualTolerance));
  app.add_flag("--relax-integers", command.relax_integers,
               "Do not warn that integrality is not checked");
}

void add_convert(CLI::App& app, ConvertCommand& command) {
  add_path(app, "IN", command.input_path, kModelFormats)->required();
  add_path(app, "OUT", command.output_path,
           "Ends in .h5, .petsc, .mps or .lp; text may add .gz, .bz2, .xz or .zst")
      ->required();
  app.add_flag("--relax-integers", command.relax_integers, "Write the LP relaxation");
}

}  // namespace

Command parse_arguments(const std::vector<std::string>& words) {
  CLI::App app("skipm: an interior-point solver for LPs and convex QPs, over MPI ranks.", "skipm");
  app.set_version_flag("--version", "skipm " SKIPM_VERSION);
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(26);

  SolveCommand solve;
  SvmCommand svm;
  PredictCommand predict;
  TransportCommand transport;
  GenerateCommand generate;
  CheckCommand check;
  ConvertCommand convert;
  add_solve(*app.add_subcommand("solve", "Solve a linear or convex quadratic program"), solve);
  add_svm(*app.add_subcommand("svm", "Train an l1-regularised support vector machine"), svm);
  add_predict(*app.add_subcommand("predict", "Classify samples with saved weights"), predict);
  add_transport(
      *app.add_subcommand("transport", "Find the cheapest plan between two tables of points"),
      transport);
  add_generate(*app.add_subcommand("generate", "Write a test problem"), generate);
  add_check(*app.add_subcommand("check", "Verify a solution or certificate against a model"),
            check);
  add_convert(*app.add_subcommand("convert", "Write a model in another format"), convert);
  app.footer(kFooter);

  try {
    app.parse(std::vector(words.rbegin(), words.rend()));
  } catch (const CLI::CallForHelp&) {
    return PrintCommand{app.help()};
  } catch (const CLI::CallForVersion&) {
    return PrintCommand{app.version() + "\n"};
  } catch (const CLI::ExtrasError&) {
    throw InputError(
        fmt::format("unexpected argument '{}' (see --help)", app.remaining(true).front()));
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{} (see --help)", error.what()));
  }
  const auto cross_over_unless_told = [](SolveSettings& settings) {
    if (settings.options.crossover == Switch::automatic) settings.options.crossover = Switch::on;
  };
  cross_over_unless_told(svm.settings);
  if (!solve.settings.basis_path.empty() || !solve.ranging_path.empty())
    cross_over_unless_told(solve.settings);

  if (app.got_subcommand("solve")) return solve;
  if (app.got_subcommand("svm")) return svm;
  if (app.got_subcommand("predict")) return predict;
  if (app.got_subcommand("transport")) return transport;
  if (app.got_subcommand("generate")) return generate;
  if (app.got_subcommand("check")) return check;
  if (app.got_subcommand("convert")) return convert;
  throw InputError("a command is needed, such as 'skipm solve MODEL' (see --help)");
}

}  // namespace skipm::cli
