#pragma once

#include <cmath>
#include <cstddef>
#include <optional>

#include "linalg/matrix/matrix.hpp"
#include "linalg/random.hpp"
#include "parallel/partition.hpp"

namespace skipm {

/// The products of each row with two random vectors. Rows that are multiples of each other have
/// products that are the same multiples, and others all but never do.
class RowSignatures {
 public:
  /// Forms the products over the columns j for which counts(j) holds. Collective.
  template <typename Counts>
  RowSignatures(const Communicator& comm, const Matrix& matrix, Counts counts)
      : sums_(2 * matrix.rows()) {
    const std::size_t first = comm.sum_before(matrix.cols());
    for (std::size_t j = 0; j < matrix.cols(); ++j) {
      if (!counts(j)) continue;
      const double u = scrambled_weight(first + j, 0);
      const double v = scrambled_weight(first + j, 1);
      for_each_entry(matrix, j, [&](std::size_t i, double a) {
        sums_[2 * i] += a * u;
        sums_[2 * i + 1] += a * v;
      });
    }
    comm.sum_each(sums_);
  }

  /// The ratio of the two products of row i, which all its multiples share. It is not finite for an
  /// empty row.
  [[nodiscard]] double key(std::size_t i) const { return sums_[2 * i] / sums_[2 * i + 1]; }

  /// An estimate of the λ for which row i is λ times row k, or nothing if their keys differ.
  [[nodiscard]] std::optional<double> multiple(std::size_t i, std::size_t k) const {
    constexpr double kRounding = 1e-10;
    if (!(std::abs(key(i) - key(k)) <= kRounding * std::abs(key(k)))) return std::nullopt;
    return sums_[2 * i] / sums_[2 * k];
  }

 private:
  Vector sums_;
};

}  // namespace skipm
