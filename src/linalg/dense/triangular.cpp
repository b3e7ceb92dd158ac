#include "linalg/dense/triangular.hpp"

#include <algorithm>
#include <array>

namespace skipm {
namespace {

/// The solves take this many columns of R at once.
constexpr std::size_t kSolveWidth = 4;

}  // namespace

template <typename Real>
void forward_substitute(const Real* r, Span v) {
  for (std::size_t first = 0; first < v.size(); first += kSolveWidth) {
    const std::size_t end = std::min(first + kSolveWidth, v.size());
    const auto column = [&](std::size_t k) { return r + std::min(first + k, end - 1) * v.size(); };
    const std::array a{column(0), column(1), column(2), column(3)};
    double s0 = 0;
    double s1 = 0;
    double s2 = 0;
    double s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
    for (std::size_t i = 0; i < first; ++i) {
      s0 += a[0][i] * v[i];
      s1 += a[1][i] * v[i];
      s2 += a[2][i] * v[i];
      s3 += a[3][i] * v[i];
    }
    std::array sums{s0, s1, s2, s3};
    for (std::size_t j = first, k = 0; j < end; ++j, ++k) {
      for (std::size_t i = first; i < j; ++i) sums[k] += a[k][i] * v[i];
      v[j] = (v[j] - sums[k]) / a[k][j];
    }
  }
}

template <typename Real>
void back_substitute(const Real* r, Span v) {
  for (std::size_t end = v.size(); end > 0;) {
    const std::size_t first = end - std::min(kSolveWidth, end);
    std::array<const Real*, kSolveWidth> a{};
    std::array<double, kSolveWidth> x{};
    for (std::size_t j = end; j-- > first;) {
      const Real* const column = a[j - first] = r + j * v.size();
      x[j - first] = v[j] /= column[j];
      for (std::size_t i = first; i < j; ++i) v[i] -= column[i] * v[j];
    }
#pragma omp simd
    for (std::size_t i = 0; i < first; ++i) {
      v[i] -= (a[0][i] * x[0] + a[1][i] * x[1]) + (a[2][i] * x[2] + a[3][i] * x[3]);
    }
    end = first;
  }
}

template void forward_substitute(const double*, Span);
template void forward_substitute(const float*, Span);
template void back_substitute(const double*, Span);
template void back_substitute(const float*, Span);

}  // namespace skipm
