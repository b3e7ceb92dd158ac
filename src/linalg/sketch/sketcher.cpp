#include "linalg/sketch/sketcher.hpp"

#include <cblas.h>

#include <algorithm>

#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// Entries of B in one reduction: for each rank, so that they are still in the cache when they are
/// sent, and for all ranks, which bounds the buffer at 8 MB.
constexpr std::size_t kEntriesPerRank = std::size_t{1} << 15;
constexpr std::size_t kReductionEntries = std::size_t{1} << 20;

}  // namespace

void Sketcher::form(const SketchShape& shape, IndexSpan columns, ConstSpan weights) {
  const std::size_t m = matrix_.rows();
  const std::size_t ranks = comm_.size();
  rows_ = shape.rows;
  rows_per_rank_ = (rows_ + ranks - 1) / ranks;
  local_rows_.resize(rows_per_rank_ * m);
  if (local_rows_.empty()) return;
  draw(shape, columns, weights);

  const std::size_t batch = std::clamp(std::min(kEntriesPerRank, kReductionEntries / ranks) / m,
                                       std::size_t{1}, rows_per_rank_);
  Vector partial(ranks * batch * m);
  for (std::size_t first = 0; first < rows_per_rank_; first += batch) {
    const std::size_t count = std::min(batch, rows_per_rank_ - first);
    for (std::size_t k = 0; k < ranks * count; ++k) {
      const std::size_t row = k / count * rows_per_rank_ + first + k % count;
      const Span sum = Span(partial).subspan(k * m, m);
      row < rows_ ? form_partial_row(row, sum) : set_zero(sum);
    }
    comm_.sum_and_scatter(ConstSpan(partial).first(ranks * count * m),
                          Span(local_rows_).subspan(first * m, count * m));
  }
}

/// This rank's entries of B u.
Vector Sketcher::local_product(ConstSpan u) const {
  const int m = to_int(matrix_.rows());
  Vector mine(rows_per_rank_);
  cblas_dgemv(CblasColMajor, CblasTrans, m, to_int(rows_per_rank_), 1.0, local_rows_.data(), m,
              u.data(), 1, 0.0, mine.data(), 1);
  return mine;
}

void Sketcher::add_local_gram_product(ConstSpan u, Span sum) const {
  if (local_rows_.empty()) return;
  const int m = to_int(matrix_.rows());
  cblas_dgemv(CblasColMajor, CblasNoTrans, m, to_int(rows_per_rank_), 1.0, local_rows_.data(), m,
              local_product(u).data(), 1, 1.0, sum.data(), 1);
}

void Sketcher::add_lifted(ConstSpan u, Span target) const {
  if (local_rows_.empty()) return;
  Vector product(rows_per_rank_ * comm_.size());  // B u
  comm_.gather_all(local_product(u), product);
  add_transposed(ConstSpan(product).first(rows_), target);
}

std::unique_ptr<Sketcher> make_sketcher(Sketch kind, const Communicator& comm,
                                        const ConstraintMatrix& matrix) {
  if (kind == Sketch::gaussian) return make_gaussian_sketcher(comm, matrix);
  if (kind == Sketch::srht) return make_srht_sketcher(comm, matrix);
  return make_hashing_sketcher(comm, matrix);
}

}  // namespace skipm
