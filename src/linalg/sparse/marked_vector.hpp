#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "linalg/vectors.hpp"

namespace skipm {

/// A full vector with a bit for each entry that may be nonzero. Work on it costs in proportion to
/// those entries, and a sixty-fourth of its length. They are visited in order, which is all that a
/// sparse triangular solve needs.
class MarkedVector {
 public:
  explicit MarkedVector(std::size_t size) : values_(size), marks_((size + kWord - 1) / kWord) {}

  [[nodiscard]] ConstSpan values() const { return values_; }
  double operator[](std::size_t i) const { return values_[i]; }

  /// Returns entry i for writing, and marks it as possibly nonzero.
  double& at(std::size_t i) {
    marks_[i / kWord] |= bit(i % kWord);
    return values_[i];
  }

  /// Marks all entries, for dense work.
  Span all() {
    std::ranges::fill(marks_, ~std::uint64_t{0});
    if (const std::size_t rest = values_.size() % kWord; rest > 0) marks_.back() = bit(rest) - 1;
    return values_;
  }

  /// Calls visit(i, value) on the nonzeros by rising index. The visit may change later entries.
  template <typename Visit>
  void ascend(Visit visit) {
    for (std::size_t w = 0; w < marks_.size(); ++w) {
      for (std::uint64_t left = marks_[w]; left != 0;) {
        const auto k = static_cast<std::size_t>(std::countr_zero(left));
        if (double& value = values_[w * kWord + k]; value != 0) visit(w * kWord + k, value);
        left = marks_[w] & ~((bit(k) << 1U) - 1);
      }
    }
  }

  /// Like ascend(), but by falling index. The visit may change earlier entries.
  template <typename Visit>
  void descend(Visit visit) {
    for (std::size_t w = marks_.size(); w-- > 0;) {
      for (std::uint64_t left = marks_[w]; left != 0;) {
        const std::size_t k = kWord - 1 - static_cast<std::size_t>(std::countl_zero(left));
        if (double& value = values_[w * kWord + k]; value != 0) visit(w * kWord + k, value);
        left = marks_[w] & (bit(k) - 1);
      }
    }
  }

  /// Like ascend(), and leaves the vector zero.
  template <typename Visit>
  void drain(Visit visit) {
    ascend([&](std::size_t i, double& value) { visit(i, std::exchange(value, 0)); });
    std::ranges::fill(marks_, 0);
  }

  void clear() {
    drain([](std::size_t /*i*/, double /*value*/) {});
  }

 private:
  static constexpr std::size_t kWord = 64;

  static std::uint64_t bit(std::size_t k) { return std::uint64_t{1} << k; }

  Vector values_;
  std::vector<std::uint64_t> marks_;
};

}  // namespace skipm
