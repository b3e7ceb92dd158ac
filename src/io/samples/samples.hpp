#pragma once

#include <cstddef>
#include <string>

#include "io/samples/sample_scan.hpp"
#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"
#include "parallel/partition.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// Labelled samples, as a matrix with a row for each sample and a column for each feature.
struct Samples {
  Labels labels;     ///< All of them, as in the file.
  Columns features;  ///< This rank's.
  /// Which features those are, by their numbers in the file. The numbers begin at 1, or at 0 if
  /// the file uses 0.
  Share numbers;
  std::string label_column;  ///< Where a CSV file has its labels.
};

/// Reads CSV if the extension says so, and otherwise LIBSVM. For `label_column`, see scan_csv().
/// Collective.
Samples read_samples(const Communicator& comm, const std::string& path,
                     std::string label_column = {});

/// The labels of a file's samples, and their products with a weight vector.
struct Scores {
  Labels labels;
  Vector products;
};

/// Scores a file without storing it. `weights` are those of the features `numbers`, and every
/// feature that no rank has a weight for counts as zero. Collective.
Scores score_samples(const Communicator& comm, const std::string& path, std::string label_column,
                     const Share& numbers, ConstSpan weights);

}  // namespace skipm
