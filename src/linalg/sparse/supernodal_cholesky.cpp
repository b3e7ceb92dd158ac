#include "linalg/sparse/supernodal_cholesky.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "linalg/dense/blas.hpp"
#include "linalg/dense/dense_kernels.hpp"
#include "parallel/memory.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// A call of BLAS costs about as much as this many multiply-adds in a plain loop.
constexpr std::size_t kLeastBlasWork = 400;

/// An update is formed in strips of this many columns, which stay in the cache until they are
/// scattered, and a panel is factored in strips of the second.
constexpr std::size_t kUpdateStrip = 128;
constexpr std::size_t kFactorStrip = 32;

/// A panel with fewer rows is not worth the vector kernels.
constexpr std::size_t kLeastKernelHeight = 24;

/// A solve gathers the rows of a panel that is wider than this.
constexpr std::size_t kWidestInPlace = 4;

/// The multiply-adds between two looks at the clock.
constexpr std::size_t kWorkBetweenPolls = 100'000'000;

constexpr std::size_t kNone = std::numeric_limits<std::size_t>::max();

std::size_t at(std::span<const std::int64_t> values, std::size_t k) {
  return static_cast<std::size_t>(values[k]);
}

/// A pivot is weak below this many rounding errors of its terms, and is raised to the second number
/// of them.
constexpr double kWeakPivot = 1;
constexpr double kRaisedPivot = 5000;

template <typename Real>
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
template <>
constexpr double kEpsilon<DoubleDouble> = kEpsilon<double>* kEpsilon<double>;

template <typename Real>
Real with_sign(double sign, Real value) {
  return sign > 0 ? value : -value;
}

// The inner loops, over `count` entries.

/// to −= factor · from
void subtract(std::size_t count, double factor, const double* from, double* to) {
  for (std::size_t i = 0; i < count; ++i) to[i] -= factor * from[i];
}
SKIPM_WITH_FMA void subtract(std::size_t count, DoubleDouble factor, const DoubleDouble* from,
                             DoubleDouble* to) {
  for (std::size_t i = 0; i < count; ++i) to[i] -= factor * from[i];
}

/// to[places] −= factor · from
void subtract_at(std::size_t count, double factor, const double* from, const std::int64_t* places,
                 double* to) {
  for (std::size_t i = 0; i < count; ++i) to[places[i]] -= factor * from[i];
}
SKIPM_WITH_FMA void subtract_at(std::size_t count, DoubleDouble factor, const DoubleDouble* from,
                                const std::int64_t* places, DoubleDouble* to) {
  for (std::size_t i = 0; i < count; ++i) to[places[i]] -= factor * from[i];
}

double sum_of_products(std::size_t count, const double* u, const double* v) {
  return dot({u, count}, {v, count});
}
SKIPM_WITH_FMA DoubleDouble sum_of_products(std::size_t count, const DoubleDouble* u,
                                            const DoubleDouble* v) {
  // Several partial sums, since each addition has a long latency.
  std::array<DoubleDouble, 4> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= count; i += sums.size()) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += u[i + k] * v[i + k];
  }
  for (std::size_t k = 0; i + k < count; ++k) sums[k] += u[i + k] * v[i + k];
  return count > 1 ? (sums[0] + sums[1]) + (sums[2] + sums[3]) : sums[0];
}

}  // namespace

template <typename Real>
SupernodalCholesky<Real>::SupernodalCholesky(const SparseTriangle& matrix,
                                             const Supernodes& pattern, NegativeRows negative,
                                             WeakPivots weak_pivots)
    : matrix_(matrix),
      order_(pattern.order),
      weak_pivots_(weak_pivots),
      signs_(order_.size()),
      panel_of_(order_.size()),
      place_(order_.size()),
      pivot_terms_(order_.size()),
      permuted_(order_.size()) {
  for (std::size_t k = 0; k < signs_.size(); ++k) signs_[k] = negative.contains(order_[k]) ? -1 : 1;
  std::size_t size = 0;
  std::size_t tallest = 0;
  for (std::size_t s = 0; s + 1 < pattern.first_cols.size(); ++s) {
    Panel& panel = panels_.emplace_back(
        Panel{.first_col = at(pattern.first_cols, s),
              .width = at(pattern.first_cols, s + 1) - at(pattern.first_cols, s),
              .height = at(pattern.row_starts, s + 1) - at(pattern.row_starts, s),
              .rows = &pattern.rows[at(pattern.row_starts, s)],
              .values = nullptr,
              .is_positive = false});
    panel.is_positive =
        std::ranges::min(ConstSpan(signs_).subspan(panel.first_col, panel.width)) > 0;
    std::fill_n(&panel_of_[panel.first_col], panel.width, s);
    size += panel.width * panel.height;
    tallest = std::max(tallest, panel.height);
  }
  values_.reserve(size);
  ask_for_huge_pages(values_.data(), size * sizeof(Real));
  values_.resize(size);
  Real* next = values_.data();
  for (Panel& panel : panels_)
    panel.values = std::exchange(next, next + panel.width * panel.height);
  relative_.resize(tallest);
  gathered_.resize(tallest);
  panel_terms_.resize(tallest);
  if (kHasBlas) product_.resize(tallest * kUpdateStrip);
  place_entries();
}

template <typename Real>
void SupernodalCholesky<Real>::place_entries() {
  Indices position(order_.size());
  for (std::size_t k = 0; k < position.size(); ++k) position[at(order_, k)] = k;
  const auto for_each_entry = [&](auto visit) {
    for (std::size_t j = 0; j < matrix_.order(); ++j) {
      for (std::size_t p = at(matrix_.starts, j); p < at(matrix_.starts, j + 1); ++p) {
        const std::size_t i = position[at(matrix_.rows, p)];
        visit(p, std::max(i, position[j]), std::min(i, position[j]));
      }
    }
  };
  entry_starts_.assign(panels_.size() + 1, 0);
  for_each_entry([&](std::size_t /*p*/, std::size_t /*row*/, std::size_t col) {
    ++entry_starts_[panel_of_[col] + 1];
  });
  std::partial_sum(entry_starts_.begin(), entry_starts_.end(), entry_starts_.begin());
  entries_.resize(entry_starts_.back());
  Indices next = entry_starts_;
  for_each_entry([&](std::size_t p, std::size_t row, std::size_t col) {
    const Panel& panel = panels_[panel_of_[col]];
    const auto place =
        std::lower_bound(panel.rows, panel.rows + panel.height, static_cast<std::int64_t>(row)) -
        panel.rows;
    entries_[next[panel_of_[col]]++] = {
        p, (col - panel.first_col) * panel.height + static_cast<std::size_t>(place)};
  });
}

template <typename Real>
bool SupernodalCholesky<Real>::factor(std::span<const Real> values, FunctionRef<bool()> must_stop) {
  for (std::size_t k = 0; k < order_.size(); ++k)
    pivot_terms_[k] = std::abs(static_cast<double>(values[at(matrix_.starts, at(order_, k))]));
  // Each finished panel waits in the list of the next panel that it has rows in.
  Indices waiting(panels_.size(), kNone);
  Indices next_waiting(panels_.size());
  Indices next_row(panels_.size());
  const auto enlist = [&](std::size_t s, std::size_t row) {
    next_row[s] = row;
    if (row < panels_[s].height)
      next_waiting[s] = std::exchange(waiting[panel_of_[panels_[s].row(row)]], s);
  };

  std::size_t unpolled = 0;
  const auto goes_on = [&](std::size_t work) {
    unpolled += work;
    if (unpolled <= kWorkBetweenPolls) return true;
    unpolled = 0;
    return !must_stop();
  };
  for (std::size_t s = 0; s < panels_.size(); ++s) {
    const Panel& panel = panels_[s];
    std::fill_n(panel.values, panel.width * panel.height, 0.0);
    for (std::size_t p = entry_starts_[s]; p < entry_starts_[s + 1]; ++p) {
      panel.values[entries_[p].second] = values[entries_[p].first];
    }
    for (std::size_t k = 0; k < panel.height; ++k) place_[panel.row(k)] = k;
    for (std::size_t d = waiting[s]; d != kNone;) {
      const Panel& source = panels_[d];
      std::size_t end = next_row[d];
      while (end < source.height && source.row(end) < panel.first_col + panel.width) ++end;
      update(source, next_row[d], end, panel);
      if (!goes_on(source.width * (end - next_row[d]) * (source.height - next_row[d])))
        return false;
      enlist(std::exchange(d, next_waiting[d]), end);
    }
    for (std::size_t k = 0; k < panel.height; ++k) panel_terms_[k] = pivot_terms_[panel.row(k)];
    if (!factor_block(panel, 0, panel.width, goes_on)) return false;
    for (std::size_t k = panel.width; k < panel.height; ++k)
      pivot_terms_[panel.row(k)] = panel_terms_[k];
    enlist(s, panel.width);
  }
  return true;
}

/// Factors the columns from `first` to `end`, which have all updates from those before them. Many
/// go by halves, so that nearly all the work is in products of matrices.
template <typename Real>
bool SupernodalCholesky<Real>::factor_block(const Panel& panel, std::size_t first, std::size_t end,
                                            GoesOn goes_on) {
  constexpr std::size_t kNarrow = 4;
  const std::size_t width = end - first;
  if constexpr (kHasBlas) {
    if (width > kNarrow && (panel.height - first) * width * width >= 4 * kLeastBlasWork)
      return factor_halves(panel, first, end, goes_on);
  }
  return factor_columns(panel, first, end, goes_on);
}

template <typename Real>
bool SupernodalCholesky<Real>::factor_halves(const Panel& panel, std::size_t first, std::size_t end,
                                             GoesOn goes_on) requires kHasBlas {
  const std::size_t width = end - first;
  const std::size_t middle =
      first + (width > 2 * kFactorStrip ? width / 2 / kFactorStrip * kFactorStrip : width / 2);
  if (!factor_block(panel, first, middle, goes_on)) return false;
  if (!goes_on((panel.height - middle) * (end - middle) * (middle - first))) return false;
  const int stride = to_int(panel.height);
  std::size_t done = middle;  // The rows above this have been updated.
  if (panel.is_positive && end - middle > kFactorStrip) {
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, to_int(end - middle),
                to_int(middle - first), -1.0, panel.column(first) + middle, stride, 1.0,
                panel.column(middle) + middle, stride);
    done = end;
  }
  const auto [right, right_stride] = signed_block(panel, middle, end - middle, first, middle);
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, to_int(panel.height - done),
              to_int(end - middle), to_int(middle - first), -1.0, panel.column(first) + done,
              stride, right, right_stride, 1.0, panel.column(middle) + done, stride);
  return factor_block(panel, middle, end, goes_on);
}

template <typename Real>
bool SupernodalCholesky<Real>::factor_columns(const Panel& panel, std::size_t first,
                                              std::size_t end, GoesOn goes_on) {
  using std::sqrt;
  const double* const signs = &signs_[panel.first_col];
  double* const terms = panel_terms_.data();
  for (std::size_t j = first; j < end; ++j) {
    if (!kHasBlas && !goes_on((panel.height - j) * (j - first))) return false;
    Real* const column = panel.column(j);
    for (std::size_t k = first; k < j; ++k)
      subtract(panel.height - j, with_sign(signs[k], panel.column(k)[j]), panel.column(k) + j,
               column + j);
    Real pivot = with_sign(signs[j], column[j]);
    const double rounding = kEpsilon<Real> * terms[j];
    if (weak_pivots_ == WeakPivots::regularize &&
        static_cast<double>(pivot) < kWeakPivot * rounding)
      pivot = std::max(-static_cast<double>(pivot), kRaisedPivot * rounding);
    if (!(static_cast<double>(pivot) > 0 && std::isnormal(static_cast<double>(pivot))))
      return false;
    const Real scale = signs[j] / sqrt(pivot);
    column[j] = with_sign(signs[j], scale);
    for (std::size_t i = j + 1; i < panel.height; ++i) {
      const auto entry = static_cast<double>(column[i] *= scale);
      terms[i] += entry * entry;
    }
  }
  return true;
}

/// Some rows of L S, in the panel's columns from `first` to `end`, with their stride. They hold
/// until the next call.
template <typename Real>
std::pair<const Real*, int> SupernodalCholesky<Real>::signed_block(const Panel& panel,
                                                                   std::size_t first_row,
                                                                   std::size_t rows,
                                                                   std::size_t first,
                                                                   std::size_t end) {
  if (panel.is_positive) return {panel.column(first) + first_row, to_int(panel.height)};
  signed_.resize(std::max(signed_.size(), rows * (end - first)));
  for (std::size_t k = first; k < end; ++k) {
    const double sign = signs_[panel.first_col + k];
    for (std::size_t i = 0; i < rows; ++i)
      signed_[(k - first) * rows + i] = sign * panel.column(k)[first_row + i];
  }
  return {signed_.data(), to_int(rows)};
}

/// target −= L S Lᵀ for the rows of `source` from `begin` on. Those up to `end` are columns of
/// target.
template <typename Real>
void SupernodalCholesky<Real>::update(const Panel& source, std::size_t begin, std::size_t end,
                                      const Panel& target) {
  for (std::size_t i = begin; i < source.height; ++i)
    relative_[i] = static_cast<std::int64_t>(place_[source.row(i)]);
  if constexpr (kHasBlas) {
    if (source.width > 1 &&
        source.width * (end - begin) * (source.height - begin) >= kLeastBlasWork)
      return update_by_blas(source, begin, end, target);
  }
  for (std::size_t j = begin; j < end; ++j) {
    for (std::size_t k = 0; k < source.width; ++k) {
      const Real* const from = source.column(k) + j;
      if (static_cast<double>(*from) == 0) continue;
      subtract_at(source.height - j, with_sign(signs_[source.first_col + k], *from), from,
                  &relative_[j], target.column(place_[source.row(j)]));
    }
  }
}

template <typename Real>
void SupernodalCholesky<Real>::update_by_blas(const Panel& source, std::size_t begin,
                                              std::size_t end,
                                              const Panel& target) requires kHasBlas {
  for (std::size_t first = begin; first < end; first += kUpdateStrip) {
    const std::size_t cols = std::min(kUpdateStrip, end - first);
    const std::size_t rows = source.height - first;
    const auto [right, right_stride] = signed_block(source, first, cols, 0, source.width);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, to_int(rows), to_int(cols),
                to_int(source.width), 1.0, source.values + first, to_int(source.height), right,
                right_stride, 0.0, product_.data(), to_int(rows));
    for (std::size_t j = first; j < first + cols; ++j) {
      subtract_at(source.height - j, 1, &product_[(j - first) * (rows + 1)], &relative_[j],
                  target.column(place_[source.row(j)]));
    }
  }
}

template <typename Real>
void SupernodalCholesky<Real>::solve(Span v) {
  for (std::size_t k = 0; k < v.size(); ++k) permuted_[k] = v[at(order_, k)];
  for (const Panel& panel : panels_) solve_forward(panel);
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) solve_backward(*panel);
  for (std::size_t k = 0; k < v.size(); ++k) v[at(order_, k)] = static_cast<double>(permuted_[k]);
}

/// Applies S too. In a tall panel the columns go in groups: the triangle of each by itself, and the
/// rows below it by a kernel.
template <typename Real>
void SupernodalCholesky<Real>::solve_forward(const Panel& panel) {
  if (panel.width <= kWidestInPlace) {
    for (std::size_t j = 0; j < panel.width; ++j) {
      const Real* const column = panel.column(j);
      const Real value = permuted_[panel.first_col + j] * column[j];
      permuted_[panel.first_col + j] =
          panel.is_positive ? value : with_sign(signs_[panel.first_col + j], value);
      subtract_at(panel.height - j - 1, value, column + j + 1, panel.rows + j + 1,
                  permuted_.data());
    }
    return;
  }
  Real* const x = gathered_.data();
  for (std::size_t i = 0; i < panel.height; ++i) x[i] = permuted_[panel.row(i)];
  for (std::size_t j = 0; j < panel.width;) {
    const bool grouped =
        kHasBlas && j + kGroupSize <= panel.width && panel.height - j >= kLeastKernelHeight;
    const std::size_t below = grouped ? j + kGroupSize : panel.height;
    ColumnGroup<Real> group{};
    std::array<Real, kGroupSize> weights{};
    for (std::size_t k = 0; k < (grouped ? kGroupSize : 1); ++k, ++j) {
      const Real* const column = panel.column(j);
      const Real value = x[j] * column[j];
      x[j] = with_sign(signs_[panel.first_col + j], value);
      subtract(below - j - 1, value, column + j + 1, x + j + 1);
      group[k] = column + below;
      weights[k] = -value;
    }
    if constexpr (kHasBlas) {
      if (grouped) kernels_.accumulate(panel.height - below, group, weights, x + below);
    }
  }
  for (std::size_t i = 0; i < panel.height; ++i) permuted_[panel.row(i)] = x[i];
}

template <typename Real>
void SupernodalCholesky<Real>::solve_backward(const Panel& panel) {
  if (kHasBlas && panel.width <= kWidestInPlace) {
    for (std::size_t j = panel.width; j-- > 0;) {
      const Real* const column = panel.column(j);
      Real rest = permuted_[panel.first_col + j];
      for (std::size_t i = panel.height - 1; i > j; --i)
        rest -= column[i] * permuted_[panel.row(i)];
      permuted_[panel.first_col + j] = rest * column[j];
    }
    return;
  }
  Real* const x = gathered_.data();
  for (std::size_t i = 0; i < panel.height; ++i) x[i] = permuted_[panel.row(i)];
  for (std::size_t end = panel.width; end > 0;) {
    const bool grouped = kHasBlas && end >= kGroupSize && panel.height - end >= kLeastKernelHeight;
    const std::size_t first = end - (grouped ? kGroupSize : 1);
    const std::size_t below = grouped ? end : panel.height;
    GroupValues products{};
    if constexpr (kHasBlas) {
      if (grouped) {
        ColumnGroup<double> group{};
        for (std::size_t k = 0; k < kGroupSize; ++k) group[k] = panel.column(first + k) + below;
        products = kernels_.dots(panel.height - below, group, x + below);
      }
    }
    for (; end > first; --end) {
      const std::size_t j = end - 1;
      const Real* const column = panel.column(j);
      x[j] = (x[j] - products[j - first] - sum_of_products(below - end, column + end, x + end)) *
             column[j];
    }
  }
  std::copy_n(x, panel.width, &permuted_[panel.first_col]);
}

template class SupernodalCholesky<double>;
template class SupernodalCholesky<DoubleDouble>;

}  // namespace skipm
