#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "cli/classification.hpp"
#include "cli/commands.hpp"
#include "cli/dry_run.hpp"
#include "cli/solve_run.hpp"
#include "linalg/matrix/matrix.hpp"
#include "skipm/svm.hpp"

namespace skipm::cli {
namespace {

/// On a path, the k-th cost has w-k.txt for w.txt, counted from 1.
std::string numbered(const SvmCommand& command, const std::string& path, std::size_t k) {
  if (command.margin_costs.size() <= 1 || path.empty()) return path;
  const std::size_t name = path.find_last_of('/') + 1;
  const std::size_t dot = std::min(path.find('.', name + 1), path.size());
  return fmt::format("{}-{}{}", path.substr(0, dot), k + 1, path.substr(dot));
}

/// The test file has its labels where the training table had them.
Scores score_test(const Communicator& comm, const SvmCommand& command, const Schema& schema,
                  std::span<const Weight> weights) {
  TableOptions options = command.table;
  if (schema.features) options.label_column.clear();
  return score_samples(comm, command.test_path, SamplePurpose::test, options, schema, weights);
}

/// What is reported of a hyperplane.
using Figures = std::map<std::string, double>;

/// The training set, and what is to be done with each hyperplane for it.
struct Training {
  const Communicator& comm;
  const SvmCommand& command;
  SolveRun& run;
  const Samples& samples;
  const Classes& classes;

  /// Assesses and writes the hyperplane of the k-th cost.
  [[nodiscard]] Figures publish(const Result& result, std::size_t k) const {
    const double threshold =
        result.crossover == Crossover::vertex ? 0 : command.settings.options.tolerance;
    const Hyperplane plane =
        extract_hyperplane(comm.handle(), samples.features, result.solution, threshold);
    const Classifier classifier = Classifier::of(comm, plane, samples, classes, result.status);
    run.log().item("Weights", "{} of {} are nonzero, and the bias is {:.6g}",
                   classifier.weights.size(), samples.count, plane.bias);
    const Scores own{samples.labels, activity_of(comm, *view_of(samples.features), plane.weights)};
    Figures figures{
        {"nonzero_weights", static_cast<double>(classifier.weights.size())},
        {"training_accuracy", assess(run.log(), command.data_path, "training", classifier, own)}};
    if (!command.weights_path.empty())
      write_classifier(comm, classifier, numbered(command, command.weights_path, k));
    if (!command.test_path.empty()) {
      const Scores scores = score_test(comm, command, samples.schema, classifier.weights);
      figures["test_accuracy"] = assess(run.log(), command.test_path, "test", classifier, scores);
      if (!command.predictions_path.empty()) {
        write_predictions(comm, classifier.predict(scores),
                          numbered(command, command.predictions_path, k));
      }
    }
    for (const auto& [key, value] : figures) run.add_to_report(key, value);
    return figures;
  }

  void train(const Model& model) const {
    const Result& result = run.solve(model, command.data_path);
    run.conclude(model);
    if (result.status == Status::infeasible) {
      return run.log().warning(
          "no hyperplane separates the classes, so there are no weights: pass --soft-margin");
    }
    std::ignore = publish(result, 0);
  }

  /// It ends at the first cost without an optimum. The model is left without its matrix.
  void follow_path(Model& model) const {
    run.begin(model, command.data_path);
    Problem problem = vectors_of(model.problem);
    problem.matrix = std::move(model.problem.matrix);
    Solver solver(comm.handle(), std::move(problem), command.settings.options);
    const Stopwatch clock;
    for (std::size_t k = 0; k < command.margin_costs.size(); ++k) {
      const double cost = command.margin_costs[k];
      const double before = clock.seconds();
      set_margin_cost(comm.handle(), solver, cost);
      solver.options().time_limit = std::max(command.settings.options.time_limit - before, 0.0);
      const Result& result = run.solve(solver, command.data_path);
      const double seconds = clock.seconds() - before;
      run.log().item("Cost", "{}: {}, objective {:.12g}, {} iterations, {} pivots", cost,
                     name_of(result.status), result.quality.objective, result.iterations,
                     result.pivots);
      Figures figures = publish(result, k);
      figures.insert(
          {{"soft_margin", cost}, {"objective", result.quality.objective}, {"seconds", seconds}});
      run.add_to_path(std::move(figures));
      if (result.status != Status::optimal) break;
    }
    run.conclude(model);
  }
};

void check_costs(const SvmCommand& command) {
  if (std::ranges::any_of(command.margin_costs,
                          [](double cost) { return cost == 0 || std::isinf(cost); })) {
    throw InputError("--soft-margin must be positive and finite");
  }
  const SolveSettings& s = command.settings;
  if (command.margin_costs.size() > 1 &&
      !(s.checkpoint_path + s.resume_path + s.start_path).empty()) {
    throw InputError("a path of several costs takes no --checkpoint, --resume or --start");
  }
}

int train_on(const Communicator& comm, const SvmCommand& command, const Samples& samples,
             SolveRun& run) {
  run.log().warnings(command.data_path, samples.warnings);
  const Classes classes = blaming(command.data_path, [&] { return Classes::of(samples.labels); });
  if (samples.schema.features) {
    run.log().item("Table", "{} features, and the labels {} and {} under {}",
                   *samples.schema.features, classes.negative, classes.positive,
                   samples.schema.label_column);
  }
  // A fault in the test file should show before the training, not after.
  if (!command.test_path.empty())
    run.log().warnings(command.test_path, score_test(comm, command, samples.schema, {}).warnings);

  double first_cost = kInfinity;
  if (!command.margin_costs.empty()) first_cost = command.margin_costs.front();
  Model model;
  model.problem =
      formulate_svm(comm.handle(), samples.features, classes.signs(samples.labels), first_cost);
  if (command.settings.dry_run) {
    dry_run(comm, command.settings, std::nullopt, false, [&] { return std::move(model); });
    return kExitSuccess;
  }
  const Training training{comm, command, run, samples, classes};
  if (command.margin_costs.size() > 1) {
    training.follow_path(model);
  } else {
    training.train(model);
  }
  return run.finish();
}

}  // namespace

int run(const Communicator& comm, const SvmCommand& command) {
  check_costs(command);
  std::vector<std::string> outputs;
  for (std::size_t k = 0; k == 0 || k < command.margin_costs.size(); ++k) {
    outputs.push_back(numbered(command, command.weights_path, k));
    outputs.push_back(numbered(command, command.predictions_path, k));
  }
  SolveRun run(comm, command.settings, {command.data_path, command.test_path}, std::move(outputs));
  const auto read = [&](EmptyFeatures empty) {
    const Activity activity("read");
    return read_samples(comm, command.data_path, command.table, empty);
  };
  const Samples samples = read(EmptyFeatures::dropped_if_many);
  const SolveSettings& s = command.settings;
  if (!samples.is_compact || (s.resume_path + s.start_path).empty())
    return train_on(comm, command, samples, run);
  // A stored point may be of either form of the problem: before 1.2.0 every feature had a column.
  try {
    return train_on(comm, command, samples, run);
  } catch (const InputError& error) {
    try {
      return train_on(comm, command, read(EmptyFeatures::kept), run);
    } catch (const InputError&) {
      throw InputError(error.what());
    }
  }
}

}  // namespace skipm::cli
