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
    for_each_variable_at_once([](std::size_t /*j*/) {}, visit);
  }

  /// The same, with begin(j) called on each variable before its bounds are visited. It goes by
  /// stretches of variables that stay in the cache.
  template <typename Begin, typename Visit>
  void for_each_variable_at_once(Begin begin, Visit visit) const {
    in_parts(stretches_.size() - 1, kStretch, [&](std::size_t first, std::size_t end) {
      // The loops cannot change copies, so they may be vectorised.
      const Begin own_begin = begin;
      const Visit own_visit = visit;
      for (std::size_t t = first; t < end; ++t) {
        const Stretch from = stretches_[t];
        const Stretch to = stretches_[t + 1];
        for (std::size_t j = from.variable; j < to.variable; ++j) own_begin(j);
        visit_run(from.lower, to.lower, 1.0, own_visit);
        visit_run(from.upper, to.upper, -1.0, own_visit);
      }
    });
  }

 private:
  static constexpr std::size_t kStretch = 512;

  /// The first variable of a stretch, and its first lower and upper bound.
  struct Stretch {
    std::size_t variable;
    std::size_t lower;
    std::size_t upper;
  };

  /// Adjacent variables get a loop without an index.
  template <typename Visit>
  void visit_run(std::size_t first, std::size_t end, double sign, const Visit& visit) const {
    if (first == end) return;
    const std::size_t shift = variables_[first] - first;
    if (variables_[end - 1] - (end - 1) == shift) {
#pragma omp simd
      for (std::size_t k = first; k < end; ++k) visit(k, k + shift, sign);
    } else {
      for (std::size_t k = first; k < end; ++k) visit(k, variables_[k], sign);
    }
  }

  std::vector<Stretch> stretches_;
  std::vector<std::size_t> variables_;
  std::vector<std::size_t> loose_;
  Vector g_;
  std::size_t aligned_ = 0;
  std::size_t lower_count_ = 0;
};

}  // namespace skipm
