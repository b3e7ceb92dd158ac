#pragma once

#include <string>
#include <vector>

#include "io/samples/classes.hpp"
#include "io/samples/samples.hpp"
#include "skipm/svm.hpp"

namespace skipm {

/// A trained linear classifier, as a weights file holds it: a sample a is in the positive class if
/// wᵀa + bias > 0. Every rank holds the same copy.
struct Classifier {
  std::string status;
  Classes classes;
  double bias = 0;
  std::vector<Weight> weights{};  ///< The nonzeros of w, by increasing feature number.
  Schema schema{};

  /// Gathers the nonzero weights of the distributed `plane` on every rank. Collective.
  static Classifier of(const Communicator& comm, const Hyperplane& plane, const Samples& samples,
                       const Classes& classes, Status status);

  [[nodiscard]] Labels predict(const Scores& scores) const;
};

/// Returns `label` in a form that a spreadsheet never takes for a formula: a number stays as it is,
/// and anything else reads as text. `is_table` says that the cell goes into a CSV or TSV file.
std::string as_text_cell(const std::string& label, bool is_table);

// The three functions below are collective.

void write_classifier(const Communicator& comm, const Classifier& classifier,
                      const std::string& path);
Classifier read_classifier(const Communicator& comm, const std::string& path);

/// Writes one label on each line, escaped by as_text_cell().
void write_predictions(const Communicator& comm, const Labels& labels, const std::string& path);

}  // namespace skipm
