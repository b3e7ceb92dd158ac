#include "linalg/factor/shared_cholesky.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <type_traits>
#include <utility>

#include "linalg/dense/symmetric.hpp"
#include "linalg/factor/gram_factor.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// Single precision needs a larger diagonal than Δ gives it: by thirty unit roundoffs, as Cornelis
/// and Vanroose have it. That belongs to the preconditioner alone, and is no part of Δ.
template <typename Real>
constexpr double kDiagonalGrowth = std::is_same_v<Real, float> ? 30 * 0x1p-24 : 0;

/// Adds Δ to a diagonal entry whose value in G is `entry_of_sum`, and returns Δ.
template <typename Real>
double shift_diagonal(double least, double share, Real entry_of_sum, Real& entry) {
  const double shift = std::max(least, share * entry_of_sum);
  entry = static_cast<Real>(entry + shift + kDiagonalGrowth<Real> * entry_of_sum);
  return shift;
}

template <typename Real>
bool has_normal_diagonal(const Real* a, std::size_t order, std::size_t stride) {
  for (std::size_t i = 0; i < order; ++i) {
    if (!std::isnormal(a[i + i * stride])) return false;
  }
  return true;
}

}  // namespace

/// The time of the waits grows with the rows of a panel, and the rate of the updates too. A small
/// matrix gets low panels, which hold less of the unused lower triangle.
std::size_t shared_panel_rows(std::size_t order) {
  return order < 3000   ? std::clamp<std::size_t>(std::bit_floor(order / 12), 4, 32)
         : order < 6000 ? 64
                        : 128;
}

std::size_t most_sharers(std::size_t order) {
  return std::max(order / shared_panel_rows(order), std::size_t{1});
}

template <typename Real>
SharedCholesky<Real>::SharedCholesky(const Communicator& comm, std::size_t order,
                                     std::size_t sharers)
    : comm_(comm), order_(order), sharers_(std::min(sharers, comm.size())), counts_(comm.size()) {
  const std::size_t rows = shared_panel_rows(order);
  for (std::size_t first = 0; first < order; first += rows)
    panels_.push_back({first, std::min(rows, order - first), order - first});
  std::size_t offset = 0;
  for (std::size_t owner = 0; owner < sharers_; ++owner) {
    for (std::size_t p = owner; p < panels_.size(); p += sharers_) {
      panels_[p].offset = std::exchange(offset, offset + panels_[p].size());
      counts_[owner] += panels_[p].size();
    }
  }
  if (comm.size() > 1) values_ = large_array<Real>(offset);
}

/// Nothing below the diagonal of the square is read or written.
template <typename Real>
void SharedCholesky<Real>::pack(const Real* square, Real* packed) const {
  const std::size_t rows = panels_.front().rows;
  for_each_upper_column(order_, [&](std::size_t j) {
    const Real* const column = square + j * order_;
    for (const Panel& panel : std::span(panels_).first(j / rows + 1)) {
      const std::size_t count = std::min(panel.rows, j + 1 - panel.first);
      Real* const target = packed + panel.offset + (j - panel.first) * panel.rows;
      std::fill(std::copy_n(column + panel.first, count, target), target + panel.rows, Real(0));
    }
    const Panel& last = panels_[j / rows];
    packed[last.offset + last.cols * last.rows + j - last.first] = column[j];
  });
}

template <typename Real>
void SharedCholesky<Real>::unpack(const Real* packed, Real* square) const {
  const std::size_t rows = panels_.front().rows;
  for_each_upper_column(order_, [&](std::size_t j) {
    for (const Panel& panel : std::span(panels_).first(j / rows + 1)) {
      std::copy_n(packed + panel.offset + (j - panel.first) * panel.rows,
                  std::min(panel.rows, j + 1 - panel.first), square + j * order_ + panel.first);
    }
  });
}

template <typename Real>
void SharedCholesky<Real>::unpack_to(Real* square) const {
  if (order_ > 0 && (sharers_ > 1 || !comm_.is_root())) unpack(values_.data(), square);
}

template <typename Real>
void SharedCholesky<Real>::sum(const Real* square) {
  if (sum_.empty()) sum_ = large_array<Real>(counts_[comm_.rank()]);
  if (sharers_ > 1) {
    pack(square, values_.data());
    return comm_.sum_and_scatter<Real>(values_, counts_, sum_);
  }
  std::vector<Real>& packed = comm_.is_root() ? sum_ : values_;
  pack(square, packed.data());
  comm_.sum_to_rank<Real>(packed, 0);
}

template <typename Real>
bool SharedCholesky<Real>::factor(Real* square, ConstSpan least_shift, int attempts, Span shifts) {
  if (order_ == 0) return true;
  bool holds_sum = comm_.size() == 1;
  if (!holds_sum || attempts > 1) sum(square);
  return climb_cholesky_shifts(attempts, [&](double share) {
    return sharers_ > 1 ? factor_in_turn(least_shift, share, shifts)
                        : factor_on_root(square, std::exchange(holds_sum, false), least_shift,
                                         share, shifts);
  });
}

/// A failure travels as a NaN in the first entry.
template <typename Real>
bool SharedCholesky<Real>::factor_on_root(Real* square, bool holds_sum, ConstSpan least_shift,
                                          double share, Span shifts) {
  std::vector<Real> diagonal(order_);
  bool is_sound = true;
  if (comm_.is_root()) {
    if (!holds_sum) unpack(sum_.data(), square);
    for (std::size_t i = 0; i < order_; ++i) {
      Real& entry = square[i + i * order_];
      diagonal[i] = entry;
      shifts[i] = shift_diagonal(least_shift[i], share, diagonal[i], entry);
    }
    is_sound = cholesky(order_, square) && has_normal_diagonal(square, order_, order_);
  }
  if (comm_.size() == 1) return is_sound;

  const auto diagonal_of = [&](const Panel& panel) {
    return &values_[panel.offset + panel.cols * panel.rows];
  };
  if (comm_.is_root()) {
    pack(square, values_.data());
    for (const Panel& panel : panels_)
      std::copy_n(&diagonal[panel.first], panel.rows, diagonal_of(panel));
    if (!is_sound) values_.front() = std::numeric_limits<Real>::quiet_NaN();
  }
  comm_.broadcast(std::span(values_));
  for (const Panel& panel : panels_) {
    for (std::size_t k = 0, i = panel.first; k < panel.rows; ++k, ++i)
      shifts[i] = std::max(least_shift[i], share * diagonal_of(panel)[k]);
  }
  return !std::isnan(values_.front());
}

/// A failure travels as a NaN in the panel, so it needs no message of its own.
template <typename Real>
bool SharedCholesky<Real>::factor_in_turn(ConstSpan least_shift, double share, Span shifts) {
  if (!sum_.empty()) std::ranges::copy(sum_, &values_[panels_[comm_.rank()].offset]);
  for (std::size_t p = 0; p < panels_.size(); ++p) {
    const Panel& panel = panels_[p];
    Real* const values = &values_[panel.offset];
    const Real* const diagonal = values + panel.cols * panel.rows;
    if (is_own(p)) {
      for (std::size_t k = 0; k < panel.rows; ++k)
        shift_diagonal(least_shift[panel.first + k], share, diagonal[k],
                       values[k + k * panel.rows]);
      if (!factor_rows(panel.rows, panel.cols, values, panel.rows))
        values[0] = std::numeric_limits<Real>::quiet_NaN();
    }
    comm_.broadcast(std::span(values, panel.size()), p % sharers_);
    if (!has_normal_diagonal(values, panel.rows, panel.rows)) return false;
    for (std::size_t k = 0, i = panel.first; k < panel.rows; ++k, ++i)
      shifts[i] = std::max(least_shift[i], share * diagonal[k]);
    update_own_panels(p);
  }
  return true;
}

template <typename Real>
void SharedCholesky<Real>::update_own_panels(std::size_t p) {
  const Panel& source = panels_[p];
  for (std::size_t q = p + 1; q < panels_.size(); ++q) {
    if (!is_own(q)) continue;
    const Panel& target = panels_[q];
    const Real* const above = &values_[source.offset + (target.first - source.first) * source.rows];
    subtract_product<Real>({above, source.rows, target.rows, source.rows}, Orientation::transposed,
                           {above, source.rows, target.cols, source.rows}, &values_[target.offset],
                           target.rows);
  }
}

/// Back substitution on columns of the identity, a panel at a time.
template <typename Real>
void SharedCholesky<Real>::invert(const Share& cols, std::vector<Real>& inverse) const {
  const std::size_t height = cols.end();
  inverse.assign(height * cols.local, 0);
  for (std::size_t k = 0; k < cols.local; ++k) inverse[cols.first + k + k * height] = 1;
  for (auto panel = panels_.rbegin(); panel != panels_.rend() && cols.local > 0; ++panel) {
    if (panel->first >= height) continue;
    const std::size_t rows = std::min(panel->rows, height - panel->first);
    const std::size_t known = height - panel->first - rows;
    const Real* const values = &values_[panel->offset];
    Real* const x = &inverse[panel->first];
    subtract_product<Real>({values + rows * panel->rows, rows, known, panel->rows},
                           Orientation::plain, {x + rows, known, cols.local, height}, x, height);
    solve_triangle<Real>({values, rows, rows, panel->rows}, Orientation::plain, cols.local, x,
                         height);
  }
}

template class SharedCholesky<double>;
template class SharedCholesky<float>;

}  // namespace skipm
