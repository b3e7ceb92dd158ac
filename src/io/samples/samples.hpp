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
  Schema schema;
  std::vector<std::string> warnings;
};

/// Reads a table or LIBSVM, by the extension or else by the content. Collective.
Samples read_samples(const Communicator& comm, const std::string& path,
                     const TableOptions& options = {});

struct Weight {
  std::uint32_t feature = 0;
  double value = 0;
};

/// A file's samples, as their products with a weight vector.
struct Scores {
  Labels labels;  ///< One for each, or none.
  Vector products;
  std::vector<std::string> warnings{};
};

/// Scores a file without storing it. `weights` are the nonzero ones of all ranks, in order.
/// Collective.
Scores score_samples(const Communicator& comm, const std::string& path, SamplePurpose purpose,
                     const TableOptions& options, const Schema& schema,
                     std::span<const Weight> weights);

}  // namespace skipm
