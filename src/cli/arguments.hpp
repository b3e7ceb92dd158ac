#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "io/samples/sample_scan.hpp"
#include "models/generators.hpp"
#include "skipm/options.hpp"

namespace skipm::cli {

/// What `solve` and `svm` share. An empty path means that the file is not wanted.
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
  std::optional<std::size_t> planned_ranks;  ///< For a dry run.
  bool relax_integers = false;
  bool quiet = false;
};

struct SolveCommand {
  std::string model_path;  ///< If it is empty, the problem is generated.
  Recipe recipe;
  SolveSettings settings;
};

struct SvmCommand {
  std::string data_path;
  TableOptions table;
  std::vector<double> margin_costs;  ///< None for a hard margin, and several for a path.
  std::string weights_path;
  std::string test_path;
  std::string predictions_path;
  SolveSettings settings;
};

struct PredictCommand {
  std::string weights_path;
  std::string data_path;
  TableOptions table;
  std::string predictions_path;  ///< Without one, they go to standard output.
  bool quiet = false;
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

/// --help or --version.
struct PrintCommand {
  std::string text;
};

using Command = std::variant<PrintCommand, SolveCommand, SvmCommand, PredictCommand,
                             GenerateCommand, CheckCommand, ConvertCommand>;

/// `words` are the arguments after the program's name. Throws InputError.
Command parse_arguments(const std::vector<std::string>& words);

}  // namespace skipm::cli
