#pragma once

#include <cmath>
#include <cstddef>

#include "linalg/matrix/storage.hpp"
#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The range of each row's activity aᵢᵀx as x runs over its bounds.
class RowActivities {
 public:
  /// One pass over A. Collective.
  RowActivities(const Communicator& comm, const Columns& matrix, std::size_t rows, ConstSpan lower,
                ConstSpan upper);

  [[nodiscard]] double least(std::size_t i) const { return at(i, kLeast); }
  [[nodiscard]] double most(std::size_t i) const { return at(i, kMost); }

  /// The sign of least(i) − bound or most(i) − bound, or 0 if they differ only by rounding. The
  /// bound must be finite. No absolute tolerance enters, so scaling a row changes nothing.
  [[nodiscard]] int compare_least(std::size_t i, double bound) const {
    return compare(least(i), at(i, kLeastTerms), bound);
  }
  [[nodiscard]] int compare_most(std::size_t i, double bound) const {
    return compare(most(i), at(i, kMostTerms), bound);
  }

  /// What the fixed columns contribute.
  [[nodiscard]] double fixed(std::size_t i) const { return at(i, kFixed); }

  /// The entries of columns that are not fixed.
  [[nodiscard]] double positives(std::size_t i) const { return at(i, kPositives); }
  [[nodiscard]] double negatives(std::size_t i) const { return at(i, kNegatives); }
  [[nodiscard]] double entries(std::size_t i) const { return positives(i) + negatives(i); }

 private:
  enum Field : std::size_t {
    kLeast,
    kLeastTerms,
    kMost,
    kMostTerms,
    kFixed,
    kPositives,
    kNegatives,
    kFields
  };

  [[nodiscard]] double at(std::size_t i, Field field) const { return sums_[i * kFields + field]; }
  static int compare(double activity, double terms, double bound);

  Vector sums_;
};

}  // namespace skipm
