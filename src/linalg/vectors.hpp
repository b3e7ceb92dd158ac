#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <limits>
#include <span>
#include <vector>

// Operations on local vectors. They avoid BLAS, whose rounding depends on the processor, so that
// replicated vectors stay identical between unlike nodes.

namespace skipm {

using Vector = std::vector<double>;
using Span = std::span<double>;
using ConstSpan = std::span<const double>;
using IndexSpan = std::span<const std::size_t>;

inline double dot(ConstSpan u, ConstSpan v) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < u.size(); ++i) sum += u[i] * v[i];
  return sum;
}

inline double norm(ConstSpan v) { return std::sqrt(dot(v, v)); }

/// |value|, or infinity for a NaN, which a comparison or MPI_MAX would otherwise lose.
inline double magnitude(double value) {
  return std::isnan(value) ? std::numeric_limits<double>::infinity() : std::abs(value);
}

/// ‖v‖∞, which is infinite if v holds a NaN.
inline double max_norm(ConstSpan v) {
  double largest = 0;
  double poison = 0;
#pragma omp simd reduction(max : largest) reduction(+ : poison)
  for (std::size_t i = 0; i < v.size(); ++i) {
    const double size = std::abs(v[i]);
    largest = size > largest ? size : largest;
    poison += size * 0.0;
  }
  return magnitude(largest + poison);
}

/// target += factor · v
inline void add_scaled(double factor, ConstSpan v, Span target) {
  for (std::size_t i = 0; i < v.size(); ++i) target[i] += factor * v[i];
}

/// target ← target ∘ factors
inline void scale_by(ConstSpan factors, Span target) {
  for (std::size_t i = 0; i < target.size(); ++i) target[i] *= factors[i];
}

inline void divide(Span v, double divisor) {
  for (double& entry : v) entry /= divisor;
}

inline void set_zero(Span v) { std::fill(v.begin(), v.end(), 0.0); }

/// `size` zeros, with the first entries of `values` at `places`.
inline Vector scattered(ConstSpan values, IndexSpan places, std::size_t size) {
  Vector whole(size);
  for (std::size_t k = 0; k < places.size(); ++k) whole[places[k]] = values[k];
  return whole;
}

inline Vector gathered(ConstSpan whole, IndexSpan places) {
  Vector values(places.size());
  for (std::size_t k = 0; k < places.size(); ++k) values[k] = whole[places[k]];
  return values;
}

using Indices = std::vector<std::size_t>;

/// The indices below `count` for which keep(index) holds.
template <typename Keep>
Indices indices_where(std::size_t count, Keep keep) {
  Indices indices;
  for (std::size_t k = 0; k < count; ++k) {
    if (keep(k)) indices.push_back(k);
  }
  return indices;
}

/// Of two increasing lists.
inline Indices united(const Indices& a, const Indices& b) {
  Indices both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

inline constexpr std::size_t kNoPlace = std::numeric_limits<std::size_t>::max();

/// For each index below `count`: where it stands in `chosen`, or kNoPlace.
inline Indices places_among(std::size_t count, IndexSpan chosen) {
  Indices places(count, kNoPlace);
  for (std::size_t k = 0; k < chosen.size(); ++k) places[chosen[k]] = k;
  return places;
}

inline void copy_to(ConstSpan v, Span target) { std::copy(v.begin(), v.end(), target.begin()); }

}  // namespace skipm
