#pragma once

#include <cstddef>
#include <string>

#include "io/samples/sample_scan.hpp"
#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

// Reads samples for a support vector machine: into a distributed matrix for training, or straight
// into scores for prediction.

namespace skipm {

/// Labelled samples, as a matrix with a row for each sample and a column for each feature.
struct Samples {
  Labels labels;     ///< Every sample's label, in the order of the file.
  Columns features;  ///< This rank's columns of the matrix.
  /// The numbers that this rank's features have in the file. The numbers begin at 1, or at 0 if the
  /// file uses 0.
  std::vector<std::uint32_t> numbers;
  std::size_t count = 0;    ///< Of the features on all ranks, up to the largest number.
  bool is_compact = false;  ///< Whether those that no sample has are without a column.
  Schema schema;
  std::vector<std::string> warnings;
};

/// What becomes of the features of a LIBSVM file that no sample has.
enum class EmptyFeatures { dropped_if_many, kept };

/// Reads a table or a LIBSVM file, told apart by the extension or else by the content. Collective.
Samples read_samples(const Communicator& comm, const std::string& path,
                     const TableOptions& options = {},
                     EmptyFeatures empty = EmptyFeatures::dropped_if_many);

struct Weight {
  std::uint32_t feature = 0;
  double value = 0;
};

/// The product wᵀa of each sample a of a file with a weight vector w.
struct Scores {
  Labels labels;  ///< One for each sample, or none.
  Vector products;
  std::vector<std::string> warnings{};
};

/// Computes the scores of a file's samples without storing the samples. `weights` holds the nonzero
/// weights of all ranks, by increasing feature number. Collective.
Scores score_samples(const Communicator& comm, const std::string& path, SamplePurpose purpose,
                     const TableOptions& options, const Schema& schema,
                     std::span<const Weight> weights);

}  // namespace skipm
