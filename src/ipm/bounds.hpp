#pragma once

#include <cstddef>
#include <vector>

#include "linalg/vectors.hpp"

namespace skipm {

/// The finite bounds on one rank's variables, as inequalities G x ≥ g. Row k of G is +eⱼᵀ for a
/// lower bound on xⱼ, and −eⱼᵀ for an upper bound. Slacks and multipliers are then plain vectors
/// with one entry per bound, and no formula needs a case for each kind of variable.
class Bounds {
 public:
  Bounds(ConstSpan lower, ConstSpan upper);

  [[nodiscard]] std::size_t count() const { return g_.size(); }
  [[nodiscard]] ConstSpan g() const { return g_; }
  /// The variables without bounds, or with bounds so far from 0, beside the size 1 of the scaled
  /// data, that they act as free ones.
  [[nodiscard]] IndexSpan loose_variables() const { return loose_; }

  /// Calls visit(k, j, sign) for each bound k, where sign is G's entry in row k and column j.
  template <typename Visit>
  void for_each(Visit visit) const {
    // The usual leading run with j = k gets a loop that the compiler can vectorise.
    for (std::size_t k = 0; k < aligned_; ++k) visit(k, k, 1.0);
    for (std::size_t k = aligned_; k < lower_count_; ++k) visit(k, variables_[k], 1.0);
    for (std::size_t k = lower_count_; k < count(); ++k) visit(k, variables_[k], -1.0);
  }

  /// Like for_each(), but with threads. A visit may write only entries k and j.
  template <typename Visit>
  void for_each_at_once(Visit visit) const {
    for_each_index(aligned_, [visit](std::size_t k) { visit(k, k, 1.0); });
    for_each_index(lower_count_ - aligned_,
                   [&](std::size_t k) { visit(aligned_ + k, variables_[aligned_ + k], 1.0); });
    for_each_index(count() - lower_count_, [&](std::size_t k) {
      visit(lower_count_ + k, variables_[lower_count_ + k], -1.0);
    });
  }

 private:
  std::vector<std::size_t> variables_;
  std::vector<std::size_t> loose_;
  Vector g_;
  std::size_t aligned_ = 0;
  std::size_t lower_count_ = 0;
};

}  // namespace skipm
