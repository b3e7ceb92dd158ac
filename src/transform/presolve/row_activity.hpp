#pragma once

#include <cmath>
#include <cstddef>
#include <utility>

#include "linalg/matrix/matrix.hpp"
#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The range of each row's activity aᵢᵀx as x runs over its bounds.
class RowActivities {
 public:
  /// One pass over A. Collective.
  RowActivities(const Communicator& comm, const Matrix& matrix, std::size_t rows, ConstSpan lower,
                ConstSpan upper);

  [[nodiscard]] double least(std::size_t i) const {
    return open_below(i) > 0 ? -kInfinity : at(i, kLeast);
  }
  [[nodiscard]] double most(std::size_t i) const {
    return open_above(i) > 0 ? kInfinity : at(i, kMost);
  }

  /// The range of row i without one term aᵢⱼxⱼ, whose own range is from `least` to `most`.
  [[nodiscard]] std::pair<double, double> range_without(std::size_t i, double least,
                                                        double most) const;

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

  /// The number of positive entries in row i, among the columns that are not fixed.
  [[nodiscard]] double positives(std::size_t i) const {
    return at(i, kPositives) + at(i, kRising) + at(i, kFreePositives);
  }
  [[nodiscard]] double negatives(std::size_t i) const {
    return at(i, kNegatives) + at(i, kFalling) + at(i, kFreeNegatives);
  }
  [[nodiscard]] double entries(std::size_t i) const { return positives(i) + negatives(i); }

 private:
  /// Each field is a vector over the rows. The usual columns, which are free or only non-negative,
  /// add to a single field for each entry.
  enum Field : std::size_t {
    kFreePositives,
    kFreeNegatives,
    kRising,     ///< Counts the positive entries of non-negative columns.
    kFalling,    ///< Counts the negative entries of non-negative columns.
    kPositives,  ///< Counts the positive entries of the other columns that are not fixed.
    kNegatives,
    kOpenBelow,  ///< Counts the other columns' terms that have no lower bound.
    kOpenAbove,
    kLeast,  ///< Sums the finite lower bounds of their terms.
    kMost,
    /// Sums the absolute values of those bounds, for the rounding error of kLeast.
    kLeastTerms,
    kMostTerms,
    kFixed,
    kFields
  };

  [[nodiscard]] double at(std::size_t i, Field field) const { return sums_[field * rows_ + i]; }
  double& at(std::size_t i, Field field) { return sums_[field * rows_ + i]; }
  [[nodiscard]] double free_entries(std::size_t i) const {
    return at(i, kFreePositives) + at(i, kFreeNegatives);
  }
  [[nodiscard]] double open_below(std::size_t i) const {
    return free_entries(i) + at(i, kFalling) + at(i, kOpenBelow);
  }
  [[nodiscard]] double open_above(std::size_t i) const {
    return free_entries(i) + at(i, kRising) + at(i, kOpenAbove);
  }
  void add_term(std::size_t i, double a, double lower, double upper);
  static int compare(double activity, double terms, double bound);

  std::size_t rows_;
  Vector sums_;
};

}  // namespace skipm
