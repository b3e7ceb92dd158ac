#include "cli/classification.hpp"

#include <cstdio>

#include "cli/commands.hpp"
#include "io/files/atomic_file.hpp"
#include "io/files/paths.hpp"

namespace skipm::cli {

double assess(const Log& log, const std::string& path, std::string_view set,
              const Classifier& classifier, const Scores& scores) {
  const Classes& classes = classifier.classes;
  const Labels predictions = classifier.predict(scores);
  std::size_t right = 0;
  std::size_t strangers = 0;
  for (std::size_t i = 0; i < predictions.size(); ++i) {
    const std::string& label = scores.labels[i];
    if (label == predictions[i]) ++right;
    if (label != classes.negative && label != classes.positive) ++strangers;
  }
  if (strangers > 0) {
    log.warning(fmt::format("{}: {} labels are neither {} nor {}, and count as errors", path,
                            strangers, classes.negative, classes.positive));
  }
  const double accuracy = static_cast<double>(right) / static_cast<double>(predictions.size());
  log.item("Accuracy", "{:.2f}% on the {} set ({} of {})", 100 * accuracy, set, right,
           predictions.size());
  return accuracy;
}

int run(const Communicator& comm, const PredictCommand& command) {
  const std::string& output = command.predictions_path;
  const Log log(comm, command.quiet || output.empty());
  if (!output.empty()) require_writable(comm, output);
  require_distinct_files(comm, {command.weights_path, command.data_path}, {output});

  const Classifier classifier = read_classifier(comm, command.weights_path);
  if (classifier.status != name_of(Status::optimal)) {
    log.warning(fmt::format("{}: the training ended with the status {}", command.weights_path,
                            classifier.status));
  }
  const Scores scores = score_samples(comm, command.data_path, SamplePurpose::predict,
                                      command.table, classifier.schema, classifier.weights);
  log.warnings(command.data_path, scores.warnings);
  const Labels predictions = classifier.predict(scores);
  if (output.empty()) {
    for (const std::string& label : predictions) {
      if (comm.is_root()) std::puts(as_text_cell(label, false).c_str());
    }
    return kExitSuccess;
  }
  write_predictions(comm, predictions, output);
  log.item("Wrote", "{}: {} labels", output, predictions.size());
  if (!scores.labels.empty()) assess(log, command.data_path, "given", classifier, scores);
  return kExitSuccess;
}

}  // namespace skipm::cli
