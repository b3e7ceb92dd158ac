#include "linalg/dense/triangular.hpp"

#include <algorithm>
#include <array>

namespace skipm {
namespace {

/// The solves take this many columns of R at once.
constexpr std::size_t kSolveWidth = 4;

/// One thread solves with a diagonal block of this order. All share the part of R above it, in such
/// a way that their number does not change the result.
constexpr std::size_t kSolveBlock = 128;

/// The columns of R from `first` on. A group that would pass `end` repeats its last column.
template <typename Real>
std::array<const Real*, kSolveWidth> group_at(const Real* r, std::size_t order, std::size_t first,
                                              std::size_t end) {
  const auto column = [&](std::size_t k) { return r + std::min(first + k, end - 1) * order; };
  return {column(0), column(1), column(2), column(3)};
}

/// The products of those columns with v, over the rows from `top` to `bottom`.
template <typename Real>
std::array<double, kSolveWidth> group_dots(const std::array<const Real*, kSolveWidth>& a,
                                           ConstSpan v, std::size_t top, std::size_t bottom) {
  double s0 = 0;
  double s1 = 0;
  double s2 = 0;
  double s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
  for (std::size_t i = top; i < bottom; ++i) {
    s0 += a[0][i] * v[i];
    s1 += a[1][i] * v[i];
    s2 += a[2][i] * v[i];
    s3 += a[3][i] * v[i];
  }
  return {s0, s1, s2, s3};
}

/// v −= the columns from `first` to `end` times their entries of v, over those rows.
template <typename Real>
void subtract_columns(const Real* r, std::size_t first, std::size_t end, std::size_t top,
                      std::size_t bottom, Span v) {
  for (; first < end; first += kSolveWidth) {
    const auto a = group_at(r, v.size(), first, end);
    std::array<double, kSolveWidth> x{};
    std::copy_n(&v[first], std::min(kSolveWidth, end - first), x.begin());
#pragma omp simd
    for (std::size_t i = top; i < bottom; ++i) {
      v[i] -= (a[0][i] * x[0] + a[1][i] * x[1]) + (a[2][i] * x[2] + a[3][i] * x[3]);
    }
  }
}

}  // namespace

template <typename Real>
void forward_substitute(const Real* r, Span v) {
  for (std::size_t top = 0; top < v.size(); top += kSolveBlock) {
    const std::size_t bottom = std::min(top + kSolveBlock, v.size());
    in_parts(bottom - top, top, [&](std::size_t from, std::size_t to) {
      for (std::size_t first = top + from, end = top + to; first < end; first += kSolveWidth) {
        const auto sums = group_dots(group_at(r, v.size(), first, end), v, 0, top);
        for (std::size_t k = 0; k < kSolveWidth && first + k < end; ++k) v[first + k] -= sums[k];
      }
    });
    for (std::size_t first = top; first < bottom; first += kSolveWidth) {
      const auto a = group_at(r, v.size(), first, bottom);
      auto sums = group_dots(a, v, top, first);
      for (std::size_t j = first, k = 0; k < kSolveWidth && j < bottom; ++j, ++k) {
        for (std::size_t i = first; i < j; ++i) sums[k] += a[k][i] * v[i];
        v[j] = (v[j] - sums[k]) / a[k][j];
      }
    }
  }
}

template <typename Real>
void back_substitute(const Real* r, Span v) {
  for (std::size_t bottom = v.size(); bottom > 0;) {
    const std::size_t top = bottom - std::min(kSolveBlock, bottom);
    for (std::size_t end = bottom; end > top;) {
      const std::size_t first = end - std::min(kSolveWidth, end - top);
      for (std::size_t j = end; j-- > first;) {
        const Real* const column = r + j * v.size();
        v[j] /= column[j];
        for (std::size_t i = first; i < j; ++i) v[i] -= column[i] * v[j];
      }
      subtract_columns(r, first, end, top, first, v);
      end = first;
    }
    in_parts(top, bottom - top, [&](std::size_t from, std::size_t to) {
      subtract_columns(r, top, bottom, from, to, v);
    });
    bottom = top;
  }
}

template void forward_substitute(const double*, Span);
template void forward_substitute(const float*, Span);
template void back_substitute(const double*, Span);
template void back_substitute(const float*, Span);

}  // namespace skipm
