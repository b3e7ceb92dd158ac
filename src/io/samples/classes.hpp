#pragma once

#include <span>
#include <string>

#include "linalg/vectors.hpp"

namespace skipm {

/// The two class labels of a data set. The positive class is the larger number or, of two words,
/// the lexicographically later.
struct Classes {
  std::string negative;
  std::string positive;

  /// Throws InputError unless there are exactly two distinct labels.
  static Classes of(std::span<const std::string> labels);

  /// Returns +1 for each label of the positive class, and −1 for the others.
  [[nodiscard]] Vector signs(std::span<const std::string> labels) const;

  [[nodiscard]] const std::string& predict(double score) const {
    return score > 0 ? positive : negative;
  }
};

}  // namespace skipm
