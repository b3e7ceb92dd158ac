#include "sketch/hashing_sketch.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "parallel/narrow.hpp"
#include "sketch/random.hpp"

namespace skipm {
namespace {

/// Entries of B in one reduction. It bounds the buffer of partial rows at 8 MB.
constexpr std::size_t kReductionEntries = std::size_t{1} << 20;

}  // namespace

void HashingSketch::draw(const HashingShape& shape, IndexSpan columns, ConstSpan weights) {
  const std::size_t s = shape.nonzeros;
  std::vector<std::size_t> rows(columns.size() * s);
  Vector entries(rows.size());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    RandomStream random(shape.seed, Purpose::sketch, matrix_.global_id(columns[k]), shape.draw);
    random.choose(shape.rows, std::span(rows).subspan(k * s, s));
    const double size = std::sqrt(weights[columns[k]] / static_cast<double>(s));
    for (double& entry : Span(entries).subspan(k * s, s)) entry = random.sign() * size;
  }

  // A counting sort by row, which keeps each row's columns in order.
  row_starts_.assign(rows_per_rank_ * comm_.size() + 1, 0);
  for (const std::size_t row : rows) ++row_starts_[row + 1];
  std::partial_sum(row_starts_.begin(), row_starts_.end(), row_starts_.begin());
  columns_.resize(rows.size());
  entries_.resize(rows.size());
  std::vector<std::size_t> next = row_starts_;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    for (std::size_t p = k * s; p < (k + 1) * s; ++p) {
      const std::size_t place = next[rows[p]]++;
      columns_[place] = columns[k];
      entries_[place] = entries[p];
    }
  }
}

void HashingSketch::form_partial_row(std::size_t row, Span sum) const {
  const std::size_t first = row_starts_[row];
  const std::size_t count = row_starts_[row + 1] - first;
  matrix_.combine(IndexSpan(columns_).subspan(first, count),
                  ConstSpan(entries_).subspan(first, count), sum);
}

void HashingSketch::form(const HashingShape& shape, IndexSpan columns, ConstSpan weights) {
  const std::size_t m = matrix_.rows();
  const std::size_t ranks = comm_.size();
  rows_per_rank_ = (shape.rows + ranks - 1) / ranks;
  local_rows_.resize(rows_per_rank_ * m);
  if (local_rows_.empty()) return;
  draw(shape, columns, weights);

  const std::size_t batch =
      std::clamp(kReductionEntries / (m * ranks), std::size_t{1}, rows_per_rank_);
  Vector partial(ranks * batch * m);
  for (std::size_t first = 0; first < rows_per_rank_; first += batch) {
    const std::size_t count = std::min(batch, rows_per_rank_ - first);
    for (std::size_t owner = 0; owner < ranks; ++owner) {
      for (std::size_t k = 0; k < count; ++k) {
        form_partial_row(owner * rows_per_rank_ + first + k,
                         Span(partial).subspan((owner * count + k) * m, m));
      }
    }
    comm_.sum_and_scatter(ConstSpan(partial).first(ranks * count * m),
                          Span(local_rows_).subspan(first * m, count * m));
  }
}

/// This rank's entries of B u.
Vector HashingSketch::local_product(ConstSpan u) const {
  const int m = to_int(matrix_.rows());
  Vector mine(rows_per_rank_);
  cblas_dgemv(CblasColMajor, CblasTrans, m, to_int(rows_per_rank_), 1.0, local_rows_.data(), m,
              u.data(), 1, 0.0, mine.data(), 1);
  return mine;
}

void HashingSketch::add_local_gram_product(ConstSpan u, Span sum) const {
  if (local_rows_.empty()) return;
  const int m = to_int(matrix_.rows());
  cblas_dgemv(CblasColMajor, CblasNoTrans, m, to_int(rows_per_rank_), 1.0, local_rows_.data(), m,
              local_product(u).data(), 1, 1.0, sum.data(), 1);
}

void HashingSketch::add_lifted(ConstSpan u, Span target) const {
  if (local_rows_.empty()) return;
  Vector product(rows_per_rank_ * comm_.size());  // B u
  comm_.gather_all(local_product(u), product);
  for (std::size_t row = 0; row < product.size(); ++row) {
    for (std::size_t p = row_starts_[row]; p < row_starts_[row + 1]; ++p) {
      target[columns_[p]] += entries_[p] * product[row];
    }
  }
}

}  // namespace skipm
