#pragma once

#include <optional>
#include <span>
#include <string>

#include "matrix/vectors.hpp"
#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// The two labels of a data set. The positive class is the larger number, or the later word.
struct Classes {
  std::string negative;
  std::string positive;

  /// Throws InputError unless there are exactly two distinct labels.
  static Classes of(std::span<const std::string> labels);

  [[nodiscard]] const std::string& predict(double score) const {
    return score > 0 ? positive : negative;
  }
};

/// The ℓ1-SVM for samples xᵢ with signs yᵢ = ±1:
///
///     minimise ‖w‖₁ + C Σ ξᵢ   subject to   yᵢ (wᵀxᵢ + bias) + ξᵢ ≥ 1,   ξ ≥ 0.
///
/// Without a C the margin is hard and there is no ξ. Columns 2k and 2k + 1 are the positive and
/// negative parts of weight k. The bias and then ξ follow, on the last rank. Collective.
Problem formulate_svm(const Communicator& comm, const SparseColumns& features,
                      std::span<const std::string> labels, const Classes& classes,
                      std::optional<double> margin_cost);

struct Hyperplane {
  Vector weights;  ///< Of this rank's features.
  double bias = 0;
};

/// The hyperplane in a solution x of that LP. An interior-point method leaves no weight exactly at
/// zero, so those that move no sample's score by more than `tolerance` are set to it. Collective.
Hyperplane extract_hyperplane(const Communicator& comm, const SparseColumns& features, ConstSpan x,
                              double tolerance);

}  // namespace skipm
