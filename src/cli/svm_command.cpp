#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "cli/commands.hpp"
#include "cli/dry_run.hpp"
#include "cli/solve_run.hpp"
#include "crossover/active_set.hpp"
#include "io/samples/classes.hpp"
#include "io/samples/samples.hpp"
#include "io/text/text_writer.hpp"
#include "linalg/matrix/column_slice.hpp"
#include "skipm/svm.hpp"

namespace skipm::cli {
namespace {

constexpr int kWeightsFormatVersion = 1;

/// On a path, the k-th cost has w-k.txt for w.txt, counted from 1.
std::string numbered(const SvmCommand& command, const std::string& path, std::size_t k) {
  if (command.margin_costs.size() <= 1 || path.empty()) return path;
  const std::size_t name = path.find_last_of('/') + 1;
  const std::size_t dot = std::min(path.find('.', name + 1), path.size());
  return fmt::format("{}-{}{}", path.substr(0, dot), k + 1, path.substr(dot));
}

void write_weights(const Communicator& comm, const Hyperplane& plane, const Samples& samples,
                   const Classes& classes, Status status, const std::string& path) {
  TextWriter out(comm, path);
  out.print("# skipm svm weights\n# format_version {}\n# status {}\n# classes {} {}\nbias {}\n",
            kWeightsFormatVersion, name_of(status), classes.negative, classes.positive, plane.bias);
  out.in_rank_order([&] {
    for (std::size_t k = 0; k < plane.weights.size(); ++k) {
      if (plane.weights[k] != 0) out.print("{} {}\n", samples.numbers.first + k, plane.weights[k]);
    }
  });
  out.commit();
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

  /// Logs the share of the samples that are classified rightly. Returns the predictions.
  Labels assess(const std::string& set, const Scores& scores, double bias, Figures& figures) const {
    Labels predictions;
    std::size_t right = 0;
    for (std::size_t i = 0; i < scores.labels.size(); ++i) {
      predictions.push_back(classes.predict(scores.products[i] + bias));
      if (predictions.back() == scores.labels[i]) ++right;
    }
    const double accuracy = static_cast<double>(right) / static_cast<double>(predictions.size());
    run.log().item("Accuracy", "{:.2f}% on the {} set ({} of {})", 100 * accuracy, set, right,
                   predictions.size());
    run.add_to_report(set + "_accuracy", figures[set + "_accuracy"] = accuracy);
    return predictions;
  }

  void assess_training(const Hyperplane& plane, Figures& figures) const {
    const auto zeros = std::count(plane.weights.begin(), plane.weights.end(), 0.0);
    const std::size_t nonzeros = comm.sum(plane.weights.size() - static_cast<std::size_t>(zeros));
    run.log().item("Weights", "{} of {} are nonzero, and the bias is {:.6g}", nonzeros,
                   samples.numbers.global, plane.bias);
    run.add_to_report("nonzero_weights",
                      figures["nonzero_weights"] = static_cast<double>(nonzeros));
    assess("training", {samples.labels, activity_of(comm, samples.features, plane.weights)},
           plane.bias, figures);
  }

  void assess_test(const Hyperplane& plane, const std::string& predictions_path,
                   Figures& figures) const {
    const Scores scores = score_samples(comm, command.test_path, samples.label_column,
                                        samples.numbers, plane.weights);
    const auto strangers = std::count_if(
        scores.labels.begin(), scores.labels.end(),
        [&](const std::string& y) { return y != classes.negative && y != classes.positive; });
    if (strangers > 0) {
      run.log().warning(fmt::format("{}: {} labels are neither {} nor {}, and count as errors",
                                    command.test_path, strangers, classes.negative,
                                    classes.positive));
    }
    const Labels predictions = assess("test", scores, plane.bias, figures);
    if (predictions_path.empty()) return;
    TextWriter out(comm, predictions_path);
    for (const std::string& label : predictions) out.print("{}\n", label);
    out.commit();
  }

  /// Assesses and writes the hyperplane of the k-th cost.
  [[nodiscard]] Figures publish(const Result& result, std::size_t k) const {
    const double threshold =
        result.crossover == Crossover::vertex ? 0 : command.settings.options.tolerance;
    const Hyperplane plane =
        extract_hyperplane(comm.handle(), samples.features, result.solution, threshold);
    Figures figures;
    assess_training(plane, figures);
    if (!command.weights_path.empty()) {
      write_weights(comm, plane, samples, classes, result.status,
                    numbered(command, command.weights_path, k));
    }
    if (!command.test_path.empty())
      assess_test(plane, numbered(command, command.predictions_path, k), figures);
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

}  // namespace

int run(const Communicator& comm, const SvmCommand& command) {
  check_costs(command);
  std::vector<std::string> outputs;
  for (std::size_t k = 0; k == 0 || k < command.margin_costs.size(); ++k) {
    outputs.push_back(numbered(command, command.weights_path, k));
    outputs.push_back(numbered(command, command.predictions_path, k));
  }
  SolveRun run(comm, command.settings, {command.data_path, command.test_path}, std::move(outputs));
  const Samples samples = [&] {
    const Activity activity("read");
    return read_samples(comm, command.data_path, command.label_column);
  }();
  const Classes classes = blaming(command.data_path, [&] { return Classes::of(samples.labels); });
  // A fault in the test file should show before the training, not after.
  if (!command.test_path.empty())
    score_samples(comm, command.test_path, samples.label_column, {}, {});

  double first_cost = kInfinity;
  if (!command.margin_costs.empty()) first_cost = command.margin_costs.front();
  Model model;
  model.problem =
      formulate_svm(comm.handle(), samples.features, classes.signs(samples.labels), first_cost);
  if (command.settings.dry_run) {
    dry_run(comm, command.settings, std::nullopt, [&] { return std::move(model); });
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

}  // namespace skipm::cli
