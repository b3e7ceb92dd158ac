#pragma once

#include <string>

#include "api/log.hpp"
#include "io/samples/classifier.hpp"

// The accuracy of a classifier, as the commands `svm` and `predict` report it.

namespace skipm::cli {

/// Logs and returns the fraction of the samples of `path` that are classified correctly. `set`
/// names the samples in the log, for instance "training" or "test".
double assess(const Log& log, const std::string& path, std::string_view set,
              const Classifier& classifier, const Scores& scores);

}  // namespace skipm::cli
