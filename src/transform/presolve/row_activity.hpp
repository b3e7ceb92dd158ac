#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "linalg/matrix/matrix.hpp"
#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The range of each row's activity aᵢᵀx as x runs over its bounds. Every rank has all rows, so
/// little is kept and sent for each: most have only free and non-negative variables, and need only
/// counts.
class RowActivities {
 public:
  /// One pass over A. Collective.
  RowActivities(const Communicator& comm, const Matrix& matrix, ConstSpan lower, ConstSpan upper);

  /// Computes some rows anew, for other bounds. `by_rows` is the transpose of this rank's columns.
  /// Collective.
  void update(const Communicator& comm, const SparseColumns& by_rows, IndexSpan rows,
              ConstSpan lower, ConstSpan upper);

  [[nodiscard]] double least(std::size_t i) const {
    return open_below(i) > 0 ? -kInfinity : sum(i, kLeast);
  }
  [[nodiscard]] double most(std::size_t i) const {
    return open_above(i) > 0 ? kInfinity : sum(i, kMost);
  }

  /// The range of row i without one term aᵢⱼxⱼ, whose own range is from `least` to `most`.
  [[nodiscard]] std::pair<double, double> range_without(std::size_t i, double least,
                                                        double most) const;

  /// The sign of least(i) − bound or most(i) − bound, or 0 if they differ only by rounding. The
  /// bound must be finite. No absolute tolerance enters, so scaling a row changes nothing.
  [[nodiscard]] int compare_least(std::size_t i, double bound) const {
    return compare(least(i), sum(i, kLeastTerms), bound);
  }
  [[nodiscard]] int compare_most(std::size_t i, double bound) const {
    return compare(most(i), sum(i, kMostTerms), bound);
  }

  /// What the fixed columns contribute.
  [[nodiscard]] double fixed(std::size_t i) const { return sum(i, kFixed); }

  /// The number of positive entries in row i, among the columns that are not fixed.
  [[nodiscard]] double positives(std::size_t i) const { return low_half(counts_[2 * i]); }
  [[nodiscard]] double negatives(std::size_t i) const { return high_half(counts_[2 * i]); }
  [[nodiscard]] double entries(std::size_t i) const { return positives(i) + negatives(i); }

 private:
  /// The sums over a row's terms aᵢⱼxⱼ.
  enum Sum : std::size_t {
    kLeast,  ///< Of their finite lower bounds.
    kMost,
    kLeastTerms,  ///< Of the sizes of those bounds, for the rounding error of kLeast.
    kMostTerms,
    kFixed,
    kSums
  };

  class Term;

  static double low_half(std::size_t word) { return static_cast<std::uint32_t>(word); }
  static double high_half(std::size_t word) { return static_cast<std::uint32_t>(word >> 32U); }

  /// The number of terms that have no lower bound.
  [[nodiscard]] double open_below(std::size_t i) const { return low_half(counts_[2 * i + 1]); }
  [[nodiscard]] double open_above(std::size_t i) const { return high_half(counts_[2 * i + 1]); }
  [[nodiscard]] double sum(std::size_t i, Sum which) const {
    return sums_[kSums * places_[i] + which];
  }
  double* sums_of(std::size_t i);
  static int compare(double activity, double terms, double bound);

  Indices counts_;  ///< Two words for each row, with a count in each half.
  /// Where each row's sums are. The rows without any share the zeros in the first place.
  std::vector<std::uint32_t> places_;
  Vector sums_;
};

}  // namespace skipm
