#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "parallel/threads.hpp"

// Operations on local vectors. They avoid BLAS, whose rounding depends on the processor, so that
// replicated vectors stay identical between unlike nodes. Nor do the results depend on the number
// of threads.

namespace skipm {

using Vector = std::vector<double>;
using Span = std::span<double>;
using ConstSpan = std::span<const double>;
using IndexSpan = std::span<const std::size_t>;

inline double dot(ConstSpan u, ConstSpan v) {
  constexpr std::size_t kPiece = kLeastWorkPerThread;
  const auto over = [&](std::size_t first, std::size_t end) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = first; i < end; ++i) sum += u[i] * v[i];
    return sum;
  };
  if (u.size() <= kPiece) return over(0, u.size());
  Vector sums((u.size() + kPiece - 1) / kPiece);
  in_parts(sums.size(), kPiece, [&](std::size_t first, std::size_t end) {
    for (std::size_t k = first; k < end; ++k)
      sums[k] = over(k * kPiece, std::min((k + 1) * kPiece, u.size()));
  });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

inline double norm(ConstSpan v) { return std::sqrt(dot(v, v)); }

/// |value|, or infinity for a NaN, which a comparison or MPI_MAX would otherwise lose.
inline double magnitude(double value) {
  return std::isnan(value) ? std::numeric_limits<double>::infinity() : std::abs(value);
}

inline void raise_to(double& largest, double value) { largest = std::max(largest, value); }

/// ‖v‖∞, which is infinite if v holds a NaN.
inline double max_norm(ConstSpan v) {
  const auto over = [&](std::size_t first, std::size_t end) {
    double largest = 0;
    double poison = 0;
#pragma omp simd reduction(max : largest) reduction(+ : poison)
    for (std::size_t i = first; i < end; ++i) {
      const double size = std::abs(v[i]);
      largest = size > largest ? size : largest;
      poison += size * 0.0;
    }
    return magnitude(largest + poison);
  };
  return merged_parts(v.size(), 1, over, raise_to);
}

/// target += factor · v
inline void add_scaled(double factor, ConstSpan v, Span target) {
  for_each_index(v.size(), [=](std::size_t i) { target[i] += factor * v[i]; });
}

/// target ← target ∘ factors
inline void scale_by(ConstSpan factors, Span target) {
  for_each_index(target.size(), [=](std::size_t i) { target[i] *= factors[i]; });
}

inline void divide(Span v, double divisor) {
  for (double& entry : v) entry /= divisor;
}

inline void set_zero(Span v) {
  in_parts(v.size(), 1, [=](std::size_t first, std::size_t end) {
    std::ranges::fill(v.subspan(first, end - first), 0.0);
  });
}

/// `size` zeros, with the first entries of `values` at `places`.
inline Vector scattered(ConstSpan values, IndexSpan places, std::size_t size) {
  Vector whole(size);
  for (std::size_t k = 0; k < places.size(); ++k) whole[places[k]] = values[k];
  return whole;
}

inline Vector gathered(ConstSpan whole, IndexSpan places) {
  Vector values(places.size());
  for_each_index(places.size(), [&](std::size_t k) { values[k] = whole[places[k]]; });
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

/// Like indices_where(), but with threads and without branches. It is meant for a long range, and
/// `keep` must have no side effects.
template <typename Keep>
Indices indices_where_at_once(std::size_t count, Keep keep) {
  const auto over = [&](std::size_t first, std::size_t end) {
    Indices indices;
    std::array<std::size_t, 1024> batch{};
    while (first < end) {
      std::size_t kept = 0;
      for (const std::size_t stop = std::min(first + batch.size(), end); first < stop; ++first) {
        batch[kept] = first;
        kept += keep(first) ? 1U : 0U;
      }
      indices.insert(indices.end(), batch.data(), batch.data() + kept);
    }
    return indices;
  };
  return merged_parts(count, 2, over, [](Indices& all, const Indices& more) {
    all.insert(all.end(), more.begin(), more.end());
  });
}

/// The union of two increasing lists.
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

inline void copy_to(ConstSpan v, Span target) {
  in_parts(v.size(), 1, [=](std::size_t first, std::size_t end) {
    std::copy(v.data() + first, v.data() + end, target.data() + first);
  });
}

}  // namespace skipm
