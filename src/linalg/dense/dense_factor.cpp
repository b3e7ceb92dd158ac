#include "linalg/dense/dense_factor.hpp"

#include <cblas.h>
#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "linalg/dense/gram_accumulator.hpp"
#include "linalg/matrix/transpose.hpp"
#include "linalg/shift_ladder.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// Δ is at least this fraction of the diagonal of BᵀB: about the rounding error of forming it.
/// When rows are dependent that may be too little, and it grows until the pivots are positive.
constexpr double kCholeskyShift = 1e-15;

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

/// dpotrf, in narrow blocks while the matrix is near the cache. OpenBLAS takes wide ones, and then
/// spends a third of the time in its slow triangular solve.
bool cholesky(SquareMatrix& a) {
  constexpr std::size_t kNarrowBlock = 48;
  constexpr std::size_t kNarrowUpTo = 2048;
  const std::size_t m = a.order();
  const std::size_t block = m <= kNarrowUpTo ? kNarrowBlock : m;
  for (std::size_t k = 0; k < m; k += block) {
    const std::size_t next = std::min(k + block, m);
    const int width = to_int(next - k);
    const int rest = to_int(m - next);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', width, &a(k, k), a.stride()) != 0) return false;
    if (rest == 0) break;
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, width, rest, 1.0,
                &a(k, k), a.stride(), &a(k, next), a.stride());
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, rest, width, -1.0, &a(k, next), a.stride(),
                1.0, &a(next, next), a.stride());
  }
  return true;
}

bool has_usable_diagonal(const SquareMatrix& r) {
  for (std::size_t i = 0; i < r.order(); ++i) {
    if (!std::isnormal(r(i, i))) return false;
  }
  return true;
}

}  // namespace

bool DenseFactor::finish_cholesky(double delta, int attempts) {
  triangle_.pack_upper(packed_);
  comm_.sum_to_root(packed_);
  return publish(comm_.is_root() && factor_on_root(delta, attempts));
}

bool DenseFactor::factor_on_root(double delta, int attempts) {
  const auto factor = [&](double multiple) {
    triangle_.unpack_upper(packed_);
    for (std::size_t i = 0; i < triangle_.order(); ++i) {
      regularization_[i] = std::max(delta, multiple * kCholeskyShift * triangle_(i, i));
      triangle_(i, i) += regularization_[i];
    }
    return cholesky(triangle_);
  };
  return ShiftLadder(attempts).climb(factor, [] { return false; }) &&
         has_usable_diagonal(triangle_);
}

bool DenseFactor::finish_single_cholesky(double delta) {
  triangle_.pack_upper(packed_);
  comm_.sum_to_root(packed_);
  return publish(comm_.is_root() && factor_on_root_in_single(delta));
}

/// The matrix is scaled to a unit diagonal, which keeps it within the range of single precision.
/// Its shift belongs to the preconditioner alone: Δ stays what double precision needs.
bool DenseFactor::factor_on_root_in_single(double delta) {
  const std::size_t m = triangle_.order();
  triangle_.unpack_upper(packed_);
  Vector roots(m);
  std::vector<float> single(m * m);
  for (std::size_t j = 0; j < m; ++j) {
    regularization_[j] = std::max(delta, kCholeskyShift * triangle_(j, j));
    roots[j] = std::sqrt(triangle_(j, j) + regularization_[j]);
    for (std::size_t i = 0; i < j; ++i)
      single[i + j * m] = static_cast<float>(triangle_(i, j) / (roots[i] * roots[j]));
    single[j + j * m] = 1 + kSingleShift;
  }
  if (LAPACKE_spotrf_work(LAPACK_COL_MAJOR, 'U', to_int(m), single.data(), triangle_.stride()) != 0)
    return false;
  for (std::size_t j = 0; j < m; ++j) {
    for (std::size_t i = 0; i <= j; ++i) triangle_(i, j) = roots[j] * single[i + j * m];
  }
  return has_usable_diagonal(triangle_);
}

void DenseFactor::absorb_rows(ConstSpan rows) {
  const std::size_t m = triangle_.order();
  Vector panel;
  for (std::size_t first = 0; first < rows.size(); first += kPanelVectors * m) {
    const std::size_t count = std::min(kPanelVectors, (rows.size() - first) / m);
    panel.resize(count * m);
    transpose(&rows[first], m, count, m, panel.data(), count);
    stack_and_factor(triangle_, panel.data(), count, 0);
  }
}

void DenseFactor::absorb_triangle(SquareMatrix& other) {
  stack_and_factor(triangle_, other.data(), other.order(), other.order());
}

/// A binary tree: Demmel, Grigori, Hoemmen and Langou, "Communication-optimal parallel and
/// sequential QR and LU factorizations".
bool DenseFactor::finish_qr(double delta) {
  for (std::size_t distance = 1; distance < comm_.size(); distance *= 2) {
    triangle_.pack_upper(packed_);
    if (comm_.rank() % (2 * distance) != 0) {
      comm_.send(std::as_bytes(Span(packed_)), comm_.rank() - distance);
      break;
    }
    if (comm_.rank() + distance < comm_.size()) {
      comm_.receive(std::as_writable_bytes(Span(packed_)), comm_.rank() + distance);
      SquareMatrix received(triangle_.order());
      received.unpack_upper(packed_);
      absorb_triangle(received);
    }
  }
  if (comm_.is_root()) regularize_r(delta);
  return publish(has_usable_diagonal(triangle_));
}

void DenseFactor::regularize_r(double delta) {
  SquareMatrix root(triangle_.order());  // √Δ
  for (std::size_t i = 0; i < root.order(); ++i) {
    const ConstSpan column = triangle_.upper_column(i);
    regularization_[i] = std::max(delta, kQrShift * dot(column, column));
    root(i, i) = std::sqrt(regularization_[i]);
  }
  absorb_triangle(root);
}

bool DenseFactor::publish(bool succeeded) {
  replicated_ = comm_.size() == 1;
  if (!comm_.agree(succeeded)) return false;
  comm_.broadcast(Span(regularization_));
  return true;
}

void DenseFactor::replicate() {
  if (std::exchange(replicated_, true) || inverse_root_) return;
  if (comm_.is_root()) triangle_.pack_upper(packed_);
  comm_.broadcast(Span(packed_));
  if (!comm_.is_root()) triangle_.unpack_upper(packed_);
}

void DenseFactor::solve_lower(Span v) const {
  if (inverse_root_) return inverse_root_->apply(v);
  if (!replicated_ && !comm_.is_root()) return;
  cblas_dtrsv(CblasColMajor, CblasUpper, CblasTrans, CblasNonUnit, to_int(v.size()),
              triangle_.data(), triangle_.stride(), v.data(), 1);
}

void DenseFactor::solve_upper(Span v) const {
  if (inverse_root_) return inverse_root_->apply(v);
  if (!replicated_ && !comm_.is_root()) return;
  cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, to_int(v.size()),
              triangle_.data(), triangle_.stride(), v.data(), 1);
}

Vector DenseFactor::solved(ConstSpan e) const {
  Vector u(e.begin(), e.end());
  solve_lower(u);
  solve_upper(u);
  comm_.broadcast(Span(u));
  return u;
}

}  // namespace skipm
