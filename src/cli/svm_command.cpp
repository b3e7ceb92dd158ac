#include <algorithm>
#include <cmath>

#include "cli/commands.hpp"
#include "cli/dry_run.hpp"
#include "cli/solve_run.hpp"
#include "io/samples/classes.hpp"
#include "io/samples/samples.hpp"
#include "io/text/text_writer.hpp"
#include "linalg/matrix/column_slice.hpp"
#include "skipm/svm.hpp"

namespace skipm::cli {
namespace {

constexpr int kWeightsFormatVersion = 1;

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

/// Logs and reports the share of the samples that are classified rightly. Returns the predictions.
Labels assess(SolveRun& run, const std::string& set, const Scores& scores, const Classes& classes,
              double bias) {
  Labels predictions;
  std::size_t right = 0;
  for (std::size_t i = 0; i < scores.labels.size(); ++i) {
    predictions.push_back(classes.predict(scores.products[i] + bias));
    if (predictions.back() == scores.labels[i]) ++right;
  }
  const double accuracy = static_cast<double>(right) / static_cast<double>(predictions.size());
  run.log().item("Accuracy", "{:.2f}% on the {} set ({} of {})", 100 * accuracy, set, right,
                 predictions.size());
  run.add_to_report(set + "_accuracy", accuracy);
  return predictions;
}

void assess_training(const Communicator& comm, SolveRun& run, const Samples& samples,
                     const Classes& classes, const Hyperplane& plane) {
  const auto zeros = std::count(plane.weights.begin(), plane.weights.end(), 0.0);
  run.log().item("Weights", "{} of {} are nonzero, and the bias is {:.6g}",
                 comm.sum(plane.weights.size() - static_cast<std::size_t>(zeros)),
                 samples.numbers.global, plane.bias);
  Scores scores{.labels = samples.labels, .products = Vector(samples.labels.size())};
  make_slice(samples.features)->multiply(plane.weights, scores.products);
  comm.sum_each(scores.products);
  assess(run, "training", scores, classes, plane.bias);
}

void assess_test(const Communicator& comm, SolveRun& run, const SvmCommand& command,
                 const Samples& samples, const Classes& classes, const Hyperplane& plane) {
  const Scores scores =
      score_samples(comm, command.test_path, samples.label_column, samples.numbers, plane.weights);
  const auto strangers = std::count_if(
      scores.labels.begin(), scores.labels.end(),
      [&](const std::string& y) { return y != classes.negative && y != classes.positive; });
  if (strangers > 0) {
    run.log().warning(fmt::format("{}: {} labels are neither {} nor {}, and count as errors",
                                  command.test_path, strangers, classes.negative,
                                  classes.positive));
  }
  const Labels predictions = assess(run, "test", scores, classes, plane.bias);
  if (command.predictions_path.empty()) return;
  TextWriter out(comm, command.predictions_path);
  for (const std::string& label : predictions) out.print("{}\n", label);
  out.commit();
}

}  // namespace

int run(const Communicator& comm, const SvmCommand& command) {
  if (const auto cost = command.margin_cost; cost && (*cost == 0 || std::isinf(*cost))) {
    throw InputError("--soft-margin must be positive and finite");
  }
  SolveRun run(comm, command.settings, {command.data_path, command.test_path},
               {command.weights_path, command.predictions_path});
  const Samples samples = [&] {
    const Activity activity("read");
    return read_samples(comm, command.data_path, command.label_column);
  }();
  const Classes classes = blaming(command.data_path, [&] { return Classes::of(samples.labels); });
  // A fault in the test file should show before the training, not after.
  if (!command.test_path.empty())
    score_samples(comm, command.test_path, samples.label_column, {}, {});

  Model model;
  model.problem = formulate_svm(comm.handle(), samples.features, classes.signs(samples.labels),
                                command.margin_cost.value_or(kInfinity));
  if (command.settings.dry_run) {
    dry_run(comm, command.settings, std::nullopt, [&] { return std::move(model); });
    return kExitSuccess;
  }
  const Result& result = run.solve(model, command.data_path);
  run.conclude(model);
  if (result.status == Status::infeasible) {
    run.log().warning(
        "no hyperplane separates the classes, so there are no weights: pass --soft-margin");
    return run.finish();
  }

  const Hyperplane plane = extract_hyperplane(comm.handle(), samples.features, result.solution,
                                              command.settings.options.tolerance);
  assess_training(comm, run, samples, classes, plane);
  if (!command.weights_path.empty()) {
    write_weights(comm, plane, samples, classes, result.status, command.weights_path);
  }
  if (!command.test_path.empty()) assess_test(comm, run, command, samples, classes, plane);
  return run.finish();
}

}  // namespace skipm::cli
