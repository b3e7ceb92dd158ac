#include "linalg/factor/qr_factor.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "linalg/dense/blas.hpp"
#include "linalg/dense/symmetric.hpp"
#include "linalg/dense/triangular.hpp"
#include "linalg/matrix/transpose.hpp"
#include "parallel/memory.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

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

}  // namespace

QrFactor::QrFactor(const Communicator& comm, std::size_t order, bool by_svd)
    : comm_(comm),
      order_(order),
      by_svd_(by_svd),
      triangle_(order),
      shifts_(order),
      message_(large_array(triangle_size(order) + order + 1)) {}

bool QrFactor::factor(const GramRows& b, ConstSpan least_shift) {
  return by_qr(b, least_shift) && (!by_svd_ || inverse_root_.emplace().compute(comm_, triangle_));
}

bool QrFactor::by_qr(const GramRows& b, ConstSpan least_shift) {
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
    shifts_[i] = std::max(least_shift[i], kQrShift * dot(column, column));
    root(i, i) = std::sqrt(shifts_[i]);
  }
  stack_and_factor(triangle_, root.data(), m, m);
  return publish(true);
}

/// Updates the triangle, as an R factor, with rows that lie one after another.
void QrFactor::absorb_rows(ConstSpan rows) {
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
void QrFactor::absorb_other_ranks() {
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
bool QrFactor::publish(bool succeeded) {
  const Span shifts = Span(message_).subspan(triangle_size(order_), order_);
  if (succeeded) {
    triangle_.pack_upper(packed());
    copy_to(shifts_, shifts);
  }
  message_.back() = succeeded && has_usable_diagonal(triangle_) ? 1 : 0;
  comm_.broadcast(Span(message_));
  if (!comm_.is_root()) triangle_.unpack_upper(packed());
  copy_to(shifts, shifts_);
  return message_.back() != 0;
}

void QrFactor::solve_lower(ConstSpan e, Span halfway) const {
  copy_to(e, halfway);
  inverse_root_ ? inverse_root_->apply(halfway) : forward_substitute(triangle_.data(), halfway);
}

void QrFactor::solve_upper(ConstSpan halfway, Span u) const {
  copy_to(halfway, u);
  inverse_root_ ? inverse_root_->apply(u) : back_substitute(triangle_.data(), u);
}

}  // namespace skipm
