#include "linalg/factor/replicated_factor.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "linalg/dense/blas.hpp"
#include "linalg/dense/symmetric.hpp"
#include "linalg/matrix/transpose.hpp"
#include "parallel/memory.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// Thirty unit roundoffs, as Cornelis and Vanroose have it.
constexpr float kSingleShift = 30 * 0x1p-24F;

/// QR works on B and not on its square, so it resolves far smaller eigenvalues.
constexpr double kQrShift = 1e-20;
constexpr std::size_t kQrBlock = 32;

/// r ← the R factor of [r; rows], where `rows` is count × m and its last `triangular` rows are
/// upper triangular.
void stack_and_factor(SquareMatrix& r, double* rows, std::size_t count, std::size_t triangular) {
  const std::size_t m = r.order();
  if (m == 0 || count == 0) return;
  const std::size_t block = std::min(kQrBlock, m);
  Vector reflectors(block * m);
  Vector work(block * m);
  if (LAPACKE_dtpqrt_work(LAPACK_COL_MAJOR, to_int(count), to_int(m), to_int(triangular),
                          to_int(block), r.data(), r.stride(), rows, to_int(count),
                          reflectors.data(), to_int(block), work.data()) != 0) {
    throw std::logic_error("dtpqrt refused its arguments");
  }
}

bool has_usable_diagonal(const SquareMatrix& r) {
  for (std::size_t i = 0; i < r.order(); ++i) {
    if (!std::isnormal(r(i, i))) return false;
  }
  return true;
}

/// The solves take this many columns of R at once. They avoid BLAS, so that all ranks get the same
/// bits.
constexpr std::size_t kSolveWidth = 4;

/// v ← R⁻ᵀv, for a packed R.
void forward_substitute(const double* r, Span v) {
  for (std::size_t first = 0; first < v.size(); first += kSolveWidth) {
    const std::size_t end = std::min(first + kSolveWidth, v.size());
    const auto column = [&](std::size_t k) {
      return r + triangle_size(std::min(first + k, end - 1));
    };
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

/// v ← R⁻¹v
void back_substitute(const double* r, Span v) {
  for (std::size_t end = v.size(); end > 0;) {
    const std::size_t first = end - std::min(kSolveWidth, end);
    std::array<const double*, kSolveWidth> a{};
    std::array<double, kSolveWidth> x{};
    for (std::size_t j = end; j-- > first;) {
      const double* const column = a[j - first] = r + triangle_size(j);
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

}  // namespace

ReplicatedFactor::ReplicatedFactor(const Communicator& comm, std::size_t order, Factor kind)
    : comm_(comm),
      order_(order),
      kind_(kind),
      triangle_(order),
      message_(large_array(triangle_size(order) + order + 1)) {}

bool ReplicatedFactor::factor(const GramRows& b, ConstSpan least_shift) {
  if (kind_ != Factor::qr && kind_ != Factor::svd) return by_cholesky(b, least_shift);
  return by_qr(b, least_shift) &&
         (kind_ == Factor::qr || inverse_root_.emplace().compute(comm_, triangle_));
}

bool ReplicatedFactor::by_cholesky(const GramRows& b, ConstSpan least_shift) {
  b.matrix.gram(b.columns, b.weights, b.precision, triangle_);
  add_outer_products(b.dense, b.dense_precision, triangle_);
  triangle_.pack_upper(packed());
  comm_.sum_to_root(packed());
  if (!comm_.is_root()) return publish(false);
  if (b.precision == Precision::single) return publish(factor_on_root_in_single(least_shift));
  // Growing the shift would hide the rounding of single precision in Δ, and so in the primal
  // equation.
  return publish(
      factor_on_root(least_shift, b.dense_precision == Precision::single ? 1 : kCholeskyAttempts));
}

bool ReplicatedFactor::factor_on_root(ConstSpan least_shift, int attempts) {
  bool holds_sum = comm_.size() == 1;
  return climb_cholesky_shifts(attempts, [&](double share) {
    if (!std::exchange(holds_sum, false)) triangle_.unpack_upper(packed());
    for (std::size_t i = 0; i < order_; ++i) {
      shifts()[i] = std::max(least_shift[i], share * triangle_(i, i));
      triangle_(i, i) += shifts()[i];
    }
    return cholesky(order_, triangle_.data());
  });
}

/// The matrix is scaled to a unit diagonal, which keeps it within the range of single precision.
/// Its shift belongs to the preconditioner alone: Δ stays what double precision needs.
bool ReplicatedFactor::factor_on_root_in_single(ConstSpan least_shift) {
  const std::size_t m = order_;
  const ConstSpan sum = packed();
  Vector roots(m);
  Vector inverse_roots(m);
  std::vector<float> single(m * m);
  return climb_cholesky_shifts(1, [&](double share) {
    for (std::size_t j = 0; j < m; ++j) {
      const double diagonal = sum[triangle_size(j) + j];
      shifts()[j] = std::max(least_shift[j], share * diagonal);
      roots[j] = std::sqrt(diagonal + shifts()[j]);
      inverse_roots[j] = 1 / roots[j];
    }
    for_each_upper_column(m, [&](std::size_t j) {
      const ConstSpan column = sum.subspan(triangle_size(j));
      for (std::size_t i = 0; i < j; ++i) {
        single[i + j * m] = static_cast<float>(column[i] * inverse_roots[i] * inverse_roots[j]);
      }
      single[j + j * m] = 1 + kSingleShift;
    });
    if (!cholesky(m, single.data())) return false;
    for_each_upper_column(m, [&](std::size_t j) {
      for (std::size_t i = 0; i <= j; ++i) triangle_(i, j) = roots[j] * single[i + j * m];
    });
    return true;
  });
}

bool ReplicatedFactor::by_qr(const GramRows& b, ConstSpan least_shift) {
  const std::size_t m = order_;
  triangle_.clear_upper();
  Vector rows;
  for (std::size_t first = 0; first < b.columns.size(); first += kPanelVectors) {
    const std::size_t count = std::min(kPanelVectors, b.columns.size() - first);
    rows.resize(count * m);
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t j = b.columns[first + k];
      b.matrix.copy_column(j, std::sqrt(b.weights[j]), Span(rows).subspan(k * m, m));
    }
    absorb_rows(rows);
  }
  absorb_rows(b.dense);
  absorb_other_ranks();
  if (!comm_.is_root()) return publish(false);

  SquareMatrix root(m);  // √Δ
  for (std::size_t i = 0; i < m; ++i) {
    const ConstSpan column = triangle_.upper_column(i);
    shifts()[i] = std::max(least_shift[i], kQrShift * dot(column, column));
    root(i, i) = std::sqrt(shifts()[i]);
  }
  stack_and_factor(triangle_, root.data(), m, m);
  return publish(true);
}

/// Updates the triangle, as an R factor, with rows that lie one after another.
void ReplicatedFactor::absorb_rows(ConstSpan rows) {
  const std::size_t m = order_;
  Vector panel;
  for (std::size_t first = 0; first < rows.size(); first += kPanelVectors * m) {
    const std::size_t count = std::min(kPanelVectors, (rows.size() - first) / m);
    panel.resize(count * m);
    transpose(&rows[first], m, count, m, panel.data(), count);
    stack_and_factor(triangle_, panel.data(), count, 0);
  }
}

/// A binary tree: Demmel, Grigori, Hoemmen and Langou, "Communication-optimal parallel and
/// sequential QR and LU factorizations".
void ReplicatedFactor::absorb_other_ranks() {
  for (std::size_t distance = 1; distance < comm_.size(); distance *= 2) {
    if (comm_.rank() % (2 * distance) != 0) {
      triangle_.pack_upper(packed());
      return comm_.send(std::as_bytes(packed()), comm_.rank() - distance);
    }
    if (comm_.rank() + distance < comm_.size()) {
      comm_.receive(std::as_writable_bytes(packed()), comm_.rank() + distance);
      SquareMatrix received(order_);
      received.unpack_upper(packed());
      stack_and_factor(triangle_, received.data(), order_, order_);
    }
  }
}

/// Only the root's word counts.
bool ReplicatedFactor::publish(bool succeeded) {
  if (succeeded) triangle_.pack_upper(packed());
  message_.back() = succeeded && has_usable_diagonal(triangle_) ? 1 : 0;
  comm_.broadcast(Span(message_));
  return message_.back() != 0;
}

void ReplicatedFactor::solve_lower(ConstSpan e, Span halfway) const {
  copy_to(e, halfway);
  inverse_root_ ? inverse_root_->apply(halfway) : forward_substitute(message_.data(), halfway);
}

void ReplicatedFactor::solve_upper(ConstSpan halfway, Span u) const {
  copy_to(halfway, u);
  inverse_root_ ? inverse_root_->apply(u) : back_substitute(message_.data(), u);
}

}  // namespace skipm
