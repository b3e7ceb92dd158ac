#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "parallel/communicator.hpp"

namespace skipm {

/// A number with about 32 digits, as the unevaluated sum high + low of Dekker, "A floating-point
/// technique for extending the available precision". The error of a sum is relative to its terms.
struct DoubleDouble {
  double high = 0;
  double low = 0;

  DoubleDouble() = default;
  DoubleDouble(double value) : high(value) {}
  explicit operator double() const { return high; }

  /// large + small, without rounding error. It needs |small| ≤ |large|, or nearly so.
  static DoubleDouble normalized(double large, double small) {
    DoubleDouble sum(large + small);
    sum.low = small - (sum.high - large);
    return sum;
  }

  DoubleDouble operator-() const {
    DoubleDouble negated(-high);
    negated.low = -low;
    return negated;
  }

  friend DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
    const double sum = a.high + b.high;
    const double part = sum - a.high;
    return normalized(sum, (a.high - (sum - part)) + (b.high - part) + (a.low + b.low));
  }
  friend DoubleDouble operator-(DoubleDouble a, DoubleDouble b) { return a + -b; }

  friend DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
    const double product = a.high * b.high;
    return normalized(product,
                      std::fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high));
  }

  friend DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
    const double quotient = a.high / b.high;
    return normalized(quotient, (a - b * quotient).high / b.high);
  }

  friend DoubleDouble sqrt(DoubleDouble a) {
    const DoubleDouble root = std::sqrt(a.high);
    return normalized(root.high, (a - root * root).high / (2 * root.high));
  }

  DoubleDouble& operator+=(DoubleDouble other) { return *this = *this + other; }
  DoubleDouble& operator-=(DoubleDouble other) { return *this = *this - other; }
  DoubleDouble& operator*=(DoubleDouble other) { return *this = *this * other; }

  /// own += other, as the operation of Communicator::merge().
  static void merge(std::span<const DoubleDouble> other, std::span<DoubleDouble> own) {
    for (std::size_t k = 0; k < own.size(); ++k) own[k] += other[k];
  }
};

/// The values of rank `target` ← the sum over all ranks, in either precision. Those of the other
/// ranks may change. Collective.
inline void sum_to_rank(const Communicator& comm, std::span<double> values, std::size_t target) {
  comm.sum_to_rank(values, target);
}
inline void sum_to_rank(const Communicator& comm, std::span<DoubleDouble> values,
                        std::size_t /*target*/) {
  constexpr std::size_t kPiece =
      65'536;  // MPI cannot cut up a sum of a type that it does not know.
  for (std::size_t first = 0; first < values.size(); first += kPiece) {
    comm.merge<DoubleDouble, DoubleDouble::merge>(
        values.subspan(first, std::min(kPiece, values.size() - first)));
  }
}

}  // namespace skipm

/// An attribute for functions that do much double-double arithmetic. Without it, x86-64 makes a
/// library call of each fused multiply-add.
#if defined(__x86_64__) && defined(__GLIBC__)
#define SKIPM_WITH_FMA __attribute__((target_clones("fma", "default")))
#else
#define SKIPM_WITH_FMA
#endif
