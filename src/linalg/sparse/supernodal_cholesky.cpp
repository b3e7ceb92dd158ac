#include "linalg/sparse/supernodal_cholesky.hpp"

#include <algorithm>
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

constexpr std::size_t kNone = std::numeric_limits<std::size_t>::max();

std::size_t at(std::span<const std::int64_t> values, std::size_t k) {
  return static_cast<std::size_t>(values[k]);
}

/// Factors the first `width` columns of a block with the given stride, column by column.
bool factor_columns(double* block, std::size_t height, std::size_t width, std::size_t stride) {
  for (std::size_t j = 0; j < width; ++j) {
    const Span column(block + j * stride + j, height - j);
    for (std::size_t k = 0; k < j; ++k) {
      const ConstSpan earlier(block + k * stride + j, height - j);
      add_scaled(-earlier[0], earlier, column);
    }
    if (!(column[0] > 0 && std::isnormal(column[0]))) return false;
    const double scale = 1 / std::sqrt(column[0]);
    for (double& entry : column) entry *= scale;
  }
  return true;
}

/// By halves, so that nearly all the work is in products of matrices.
bool factor_block(double* block, std::size_t height, std::size_t width, std::size_t stride) {
  constexpr std::size_t kNarrow = 4;
  if (width <= kNarrow || height * width * width < 4 * kLeastBlasWork)
    return factor_columns(block, height, width, stride);
  const std::size_t left =
      width > 2 * kFactorStrip ? width / 2 / kFactorStrip * kFactorStrip : width / 2;
  if (!factor_block(block, height, left, stride)) return false;
  const int lda = to_int(stride);
  double* const rest = block + left * stride + left;
  std::size_t done = left;  // The rows above this have been updated.
  if (width - left > kFactorStrip) {
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, to_int(width - left), to_int(left), -1.0,
                block + left, lda, 1.0, rest, lda);
    done = width;
  }
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, to_int(height - done), to_int(width - left),
              to_int(left), -1.0, block + done, lda, block + left, lda, 1.0, rest + (done - left),
              lda);
  return factor_block(rest, height - left, width - left, stride);
}

}  // namespace

SupernodalCholesky::SupernodalCholesky(const SparseTriangle& matrix, const Supernodes& pattern)
    : matrix_(matrix),
      order_(pattern.order),
      panel_of_(order_.size()),
      place_(order_.size()),
      permuted_(order_.size()) {
  std::size_t size = 0;
  std::size_t tallest = 0;
  for (std::size_t s = 0; s + 1 < pattern.first_cols.size(); ++s) {
    const Panel& panel = panels_.emplace_back(
        Panel{.first_col = at(pattern.first_cols, s),
              .width = at(pattern.first_cols, s + 1) - at(pattern.first_cols, s),
              .height = at(pattern.row_starts, s + 1) - at(pattern.row_starts, s),
              .rows = &pattern.rows[at(pattern.row_starts, s)],
              .values = nullptr});
    std::fill_n(&panel_of_[panel.first_col], panel.width, s);
    size += panel.width * panel.height;
    tallest = std::max(tallest, panel.height);
  }
  values_ = large_array(size);
  double* next = values_.data();
  for (Panel& panel : panels_)
    panel.values = std::exchange(next, next + panel.width * panel.height);
  relative_.resize(tallest);
  gathered_.resize(tallest);
  product_.resize(tallest * kUpdateStrip);
  place_entries();
}

void SupernodalCholesky::place_entries() {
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

bool SupernodalCholesky::factor() {
  // Each finished panel waits in the list of the next panel that it has rows in.
  Indices waiting(panels_.size(), kNone);
  Indices next_waiting(panels_.size());
  Indices next_row(panels_.size());
  const auto enlist = [&](std::size_t s, std::size_t row) {
    next_row[s] = row;
    if (row < panels_[s].height)
      next_waiting[s] = std::exchange(waiting[panel_of_[panels_[s].row(row)]], s);
  };

  for (std::size_t s = 0; s < panels_.size(); ++s) {
    const Panel& panel = panels_[s];
    std::fill_n(panel.values, panel.width * panel.height, 0.0);
    for (std::size_t p = entry_starts_[s]; p < entry_starts_[s + 1]; ++p) {
      panel.values[entries_[p].second] = matrix_.values[entries_[p].first];
    }
    for (std::size_t k = 0; k < panel.height; ++k) place_[panel.row(k)] = k;
    for (std::size_t d = waiting[s]; d != kNone;) {
      const Panel& source = panels_[d];
      std::size_t end = next_row[d];
      while (end < source.height && source.row(end) < panel.first_col + panel.width) ++end;
      update(source, next_row[d], end, panel);
      enlist(std::exchange(d, next_waiting[d]), end);
    }
    if (!factor_block(panel.values, panel.height, panel.width, panel.height)) return false;
    enlist(s, panel.width);
  }
  return true;
}

/// target −= L Lᵀ for the rows of `source` from `begin` on. Those up to `end` are columns of
/// target.
void SupernodalCholesky::update(const Panel& source, std::size_t begin, std::size_t end,
                                const Panel& target) {
  for (std::size_t i = begin; i < source.height; ++i) relative_[i] = place_[source.row(i)];
  const bool is_small = source.width * (end - begin) * (source.height - begin) < kLeastBlasWork;
  for (std::size_t first = begin; first < end; first += kUpdateStrip) {
    const std::size_t cols = std::min(kUpdateStrip, end - first);
    const std::size_t rows = source.height - first;
    if (!is_small && source.width > 1) {
      cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, to_int(rows), to_int(cols),
                  to_int(source.width), 1.0, source.values + first, to_int(source.height),
                  source.values + first, to_int(source.height), 0.0, product_.data(), to_int(rows));
    }
    for (std::size_t j = first; j < first + cols; ++j) {
      double* const column = target.column(relative_[j]);
      const auto subtract = [&](double factor, const double* from) {
        for (std::size_t i = j; i < source.height; ++i)
          column[relative_[i]] -= factor * from[i - j];
      };
      if (!is_small && source.width > 1) {
        subtract(1, &product_[(j - first) * (rows + 1)]);
        continue;
      }
      for (std::size_t k = 0; k < source.width; ++k)
        subtract(source.column(k)[j], source.column(k) + j);
    }
  }
}

void SupernodalCholesky::solve(Span v) {
  for (std::size_t k = 0; k < v.size(); ++k) permuted_[k] = v[at(order_, k)];
  for (const Panel& panel : panels_) solve_forward(panel);
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) solve_backward(*panel);
  for (std::size_t k = 0; k < v.size(); ++k) v[at(order_, k)] = permuted_[k];
}

/// Columns go in groups: the triangle of each by itself, and the rows below it by a kernel.
void SupernodalCholesky::solve_forward(const Panel& panel) {
  double* const x = gathered_.data();
  for (std::size_t i = 0; i < panel.height; ++i) x[i] = permuted_[panel.row(i)];
  for (std::size_t j = 0; j < panel.width;) {
    const bool grouped = j + kGroupSize <= panel.width && panel.height - j >= kLeastKernelHeight;
    const std::size_t below = grouped ? j + kGroupSize : panel.height;
    ColumnGroup<double> group{};
    GroupValues weights{};
    for (std::size_t k = 0; k < (grouped ? kGroupSize : 1); ++k, ++j) {
      const double* const column = panel.column(j);
      const double value = x[j] /= column[j];
      for (std::size_t i = j + 1; i < below; ++i) x[i] -= value * column[i];
      group[k] = column + below;
      weights[k] = -value;
    }
    if (grouped) kernels_.accumulate(panel.height - below, group, weights, x + below);
  }
  for (std::size_t i = 0; i < panel.height; ++i) permuted_[panel.row(i)] = x[i];
}

void SupernodalCholesky::solve_backward(const Panel& panel) {
  double* const x = gathered_.data();
  for (std::size_t i = 0; i < panel.height; ++i) x[i] = permuted_[panel.row(i)];
  for (std::size_t end = panel.width; end > 0;) {
    const bool grouped = end >= kGroupSize && panel.height - end >= kLeastKernelHeight;
    const std::size_t first = end - (grouped ? kGroupSize : 1);
    const std::size_t below = grouped ? end : panel.height;
    GroupValues products{};
    if (grouped) {
      ColumnGroup<double> group{};
      for (std::size_t k = 0; k < kGroupSize; ++k) group[k] = panel.column(first + k) + below;
      products = kernels_.dots(panel.height - below, group, x + below);
    }
    for (; end > first; --end) {
      const std::size_t j = end - 1;
      const double* const column = panel.column(j);
      const double rest = dot({column + end, below - end}, {x + end, below - end});
      x[j] = (x[j] - products[j - first] - rest) / column[j];
    }
  }
  std::copy_n(x, panel.width, &permuted_[panel.first_col]);
}

}  // namespace skipm
