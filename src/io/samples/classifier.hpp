#pragma once

#include <string>
#include <vector>

#include "io/samples/classes.hpp"
#include "io/samples/samples.hpp"
#include "skipm/svm.hpp"

namespace skipm {

/// What a weights file holds. It is the same on every rank.
struct Classifier {
  std::string status;
  Classes classes;
  double bias = 0;
  std::vector<Weight> weights{};  ///< The nonzero ones, in order.
  Schema schema{};

  /// Collective.
  static Classifier of(const Communicator& comm, const Hyperplane& plane, const Samples& samples,
                       const Classes& classes, Status status);

  [[nodiscard]] Labels predict(const Scores& scores) const;
};

/// In a form that a spreadsheet takes for text, and never for a formula.
std::string as_text_cell(const std::string& label, bool is_table);

// These are collective.

void write_classifier(const Communicator& comm, const Classifier& classifier,
                      const std::string& path);
Classifier read_classifier(const Communicator& comm, const std::string& path);

/// A text cell on each line.
void write_predictions(const Communicator& comm, const Labels& labels, const std::string& path);

}  // namespace skipm
