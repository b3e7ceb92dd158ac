#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "io/samples/point_table.hpp"
#include "io/samples/sample_scan.hpp"
#include "models/generators.hpp"
#include "skipm/options.hpp"
#include "skipm/transport.hpp"

// The command line, parsed into one struct for each subcommand.

namespace skipm::cli {

/// The settings that the commands `solve` and `svm` share. An empty path means that the file is not
/// wanted.
struct SolveSettings {
  Options options;
  std::string solution_path;
  std::string basis_path;
  std::string report_path;
  std::string start_path;
  std::string checkpoint_path;
  std::string resume_path;
  double checkpoint_interval = 600;
  bool dry_run = false;
  std::optional<std::size_t> planned_ranks;  ///< The ranks that a dry run plans for.
  bool relax_integers = false;
  bool quiet = false;
};

struct SolveCommand {
  std::string model_path;  ///< If empty, the problem is generated from `recipe`.
  Recipe recipe;
  SolveSettings settings;
  std::string iis_path;
  std::string ranging_path;
  // Of a batch.
  std::string changes_path;
  std::string results_path;
  std::string values_path;
};

struct SvmCommand {
  std::string data_path;
  TableOptions table;
  std::vector<double> margin_costs;  ///< Empty for a hard margin; several values of C for a path.
  std::string weights_path;
  std::string test_path;
  std::string predictions_path;
  SolveSettings settings;
};

struct PredictCommand {
  std::string weights_path;
  std::string data_path;
  TableOptions table;
  std::string predictions_path;  ///< If empty, the predictions go to standard output.
  bool quiet = false;
};

struct TransportCommand {
  std::string sources_path;
  std::string targets_path;
  PointTableOptions table;
  Metric metric = Metric::sqeuclidean;
  bool normalize = false;
  std::string plan_path;
  std::string potentials_path;
  SolveSettings settings;  ///< Of its paths, only that of the report is used.
};

struct GenerateCommand {
  Recipe recipe;
  std::string output_path;
};

struct CheckCommand {
  static constexpr double kUsualTolerance = 1e-6;

  std::string model_path;
  std::string solution_path;
  std::optional<double> tolerance;
  bool relax_integers = false;
};

struct ConvertCommand {
  std::string input_path;
  std::string output_path;
  bool relax_integers = false;
};

/// The text to print for --help or --version.
struct PrintCommand {
  std::string text;
};

using Command = std::variant<PrintCommand, SolveCommand, SvmCommand, PredictCommand,
                             TransportCommand, GenerateCommand, CheckCommand, ConvertCommand>;

/// Parses `words`, the arguments after the program's name. Throws InputError on bad usage.
Command parse_arguments(const std::vector<std::string>& words);

}  // namespace skipm::cli
