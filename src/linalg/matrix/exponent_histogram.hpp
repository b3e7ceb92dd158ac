#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Counts numbers by their binary exponent, which gives quantiles and means of their sizes to a
/// factor of 2, in one collective, and the same on any number of ranks. Zeros and infinities do not
/// count. Sizes are returned as powers of two.
class ExponentHistogram {
 public:
  ExponentHistogram() = default;
  /// The histogram of all ranks' numbers, from the result of send(). Collective.
  explicit ExponentHistogram(const Later& sent) : counts_(sent.values()) {}

  /// Counts this rank's numbers, and lets the next reduction sum the counts over the ranks.
  static Later send(const Communicator& comm, ConstSpan values) {
    ExponentHistogram own;
    own.add(values);
    return comm.sum_later(std::move(own.counts_));
  }

  void add(double value) {
    constexpr int kBias = 1023;
    constexpr int kNotFinite = 2047;
    const auto biased = static_cast<int>(std::bit_cast<std::uint64_t>(value) >> 52U) & kNotFinite;
    if (value == 0 || biased == kNotFinite) return;
    const int bin = std::clamp(biased - kBias, -kReach, kReach) + kReach;
    ++counts_[static_cast<std::size_t>(bin)];
  }
  void add(ConstSpan values) {
    for (const double value : values) add(value);
  }

  /// Adds the other ranks' numbers. Collective.
  void unite(const Communicator& comm) { comm.sum_each(counts_); }

  [[nodiscard]] double count() const;

  /// The size at index `rank` in increasing order, counted from 0. Returns 0 if there are not that
  /// many numbers.
  [[nodiscard]] double at_rank(double rank) const;

  /// The geometric mean of the sizes from `least` to `most`, or 1 if there are none.
  [[nodiscard]] double mean_between(double least, double most) const;

 private:
  /// Beyond 2^±kReach all numbers count alike.
  static constexpr int kReach = 255;

  static int exponent_of(std::size_t bin) { return static_cast<int>(bin) - kReach; }

  Vector counts_ = Vector(2 * kReach + 1);
};

}  // namespace skipm
