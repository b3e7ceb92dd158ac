#pragma once

#include <string>

#include "api/log.hpp"
#include "io/samples/classifier.hpp"

// What `svm` and `predict` share.

namespace skipm::cli {

/// Logs and returns the share of the samples of `path` that are classified rightly.
double assess(const Log& log, const std::string& path, std::string_view set,
              const Classifier& classifier, const Scores& scores);

}  // namespace skipm::cli
