#include "linalg/matrix/constraint_matrix.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

namespace skipm {
namespace {

std::shared_ptr<const ColumnSlice> fastest_products(const Communicator& comm,
                                                    const SharedAnalysis& analysis) {
  if (const DenseBlock* const block = analysis->dense_block(comm)) {
    if (auto blocked = make_blocked_slice(comm, analysis->matrix(), *block)) return blocked;
  }
  return {analysis, &analysis->matrix()};
}

}  // namespace

ConstraintMatrix::ConstraintMatrix(const Communicator& comm, SharedAnalysis analysis,
                                   Scaling scaling, std::vector<std::size_t> slack_rows)
    : meter_(comm.meter()),
      analysis_(std::move(analysis)),
      slice_(fastest_products(comm, analysis_)),
      share_(share_of(comm, slice_->cols())),
      stored_share_(share_),
      scaling_(std::move(scaling)),
      slack_rows_(std::move(slack_rows)),
      col_work_(std::max(share_.local, slack_rows_.size())) {}

ConstraintMatrix::ConstraintMatrix(const Communicator& comm, const ConstraintMatrix& whole,
                                   IndexSpan picked)
    : meter_(comm.meter()),
      analysis_(std::make_shared<Analysis>(
          whole.analysis_->matrix().subset({picked.begin(), picked.end()}))),
      picked_(picked.begin(), picked.end()),
      slice_(fastest_products(comm, analysis_)),
      share_(share_of(comm, picked.size())),
      stored_share_(whole.share_),
      scaling_{.rows = whole.scaling_.rows, .cols = {}},
      slack_rows_(whole.slack_rows_),
      col_work_(whole.col_work_) {
  for (const std::size_t j : picked) scaling_.cols.push_back(whole.scaling_.cols[j]);
}

void ConstraintMatrix::count_reads(std::size_t columns) const {
  if (columns == 0) return;
  const double share = static_cast<double>(columns) / static_cast<double>(share_.local);
  std::atomic_ref(meter_.entries_read) +=
      std::round(share * static_cast<double>(analysis_->matrix().entries()));
}

IndexSpan ConstraintMatrix::structural_part(IndexSpan columns) const {
  return {columns.begin(), std::partition_point(columns.begin(), columns.end(),
                                                [&](std::size_t j) { return j < share_.local; })};
}

ConstSpan ConstraintMatrix::row_scaled(ConstSpan v) const {
  row_work_.resize(v.size());
  copy_to(v, row_work_);
  scale_by(scaling_.rows, row_work_);
  return row_work_;
}

Vector ConstraintMatrix::structural_norms() const {
  Vector norms(share_.local);
  count_reads(share_.local);
  analysis_->matrix().squared_norms(scaling_.rows, norms);
  for (std::size_t j = 0; j < norms.size(); ++j) norms[j] *= scaling_.cols[j] * scaling_.cols[j];
  return norms;
}

std::unique_ptr<ConstraintMatrix> ConstraintMatrix::in_single_precision() const {
  auto copy = std::make_unique<ConstraintMatrix>(*this);
  copy->slice_ = rounded_copy(analysis_->matrix());
  count_reads(share_.local);
  return copy;
}

SparseColumns ConstraintMatrix::to_sparse() const {
  SparseColumns copy;
  copy.rows = rows();
  copy.indices.reserve(analysis_->matrix().entries() + slack_rows_.size());
  copy.values.reserve(copy.indices.capacity());
  for (std::size_t j = 0; j < share_.local; ++j) {
    for_each_entry(analysis_->matrix(), j, [&](std::size_t i, double a) {
      const double scale = scaling_.rows[i] * scaling_.cols[j];
      if (scale != 0) push_entry(copy, i, scale * a);
    });
    end_column(copy);
  }
  for (const std::size_t i : slack_rows_) {
    push_entry(copy, i, -1);
    end_column(copy);
  }
  count_reads(share_.local);
  return copy;
}

void ConstraintMatrix::sweep(ConstSpan v, Weigh weigh, Span sum) const {
  const auto weigh_scaled = [&](std::size_t first, Span block) {
    const ConstSpan scale = ConstSpan(scaling_.cols).subspan(first, block.size());
    scale_by(scale, block);
    weigh(first, block);
    scale_by(scale, block);
  };
  count_reads(share_.local);
  slice_->sweep(row_scaled(v), weigh_scaled, sum);
  scale_by(scaling_.rows, sum);

  const Span slacks = Span(col_work_).first(slack_rows_.size());
  for (std::size_t k = 0; k < slacks.size(); ++k) slacks[k] = -v[slack_rows_[k]];
  weigh(share_.local, slacks);
  for (std::size_t k = 0; k < slacks.size(); ++k) sum[slack_rows_[k]] -= slacks[k];
}

void ConstraintMatrix::multiply(ConstSpan x, Span sum) const {
  const Span scaled = Span(col_work_).first(share_.local);
  for_each_index(scaled.size(), [&](std::size_t j) { scaled[j] = scaling_.cols[j] * x[j]; });
  count_reads(share_.local);
  slice_->multiply(scaled, sum);
  scale_by(scaling_.rows, sum);
  for (std::size_t k = 0; k < slack_rows_.size(); ++k) sum[slack_rows_[k]] -= x[share_.local + k];
}

void ConstraintMatrix::combine(IndexSpan columns, ConstSpan weights, Span sum) const {
  const IndexSpan structural = structural_part(columns);
  Vector scaled(structural.size());
  for (std::size_t k = 0; k < scaled.size(); ++k) {
    scaled[k] = scaling_.cols[columns[k]] * weights[k];
  }
  count_reads(structural.size());
  slice_->combine(structural, scaled, sum);
  scale_by(scaling_.rows, sum);
  for (std::size_t k = structural.size(); k < columns.size(); ++k) {
    sum[slack_rows_[columns[k] - share_.local]] -= weights[k];
  }
}

void ConstraintMatrix::dots(IndexSpan columns, ConstSpan v, Span products) const {
  const IndexSpan structural = structural_part(columns);
  count_reads(structural.size());
  slice_->dots(structural, row_scaled(v), products.first(structural.size()));
  for (std::size_t k = 0; k < structural.size(); ++k) products[k] *= scaling_.cols[columns[k]];
  for (std::size_t k = structural.size(); k < columns.size(); ++k) {
    products[k] = -v[slack_rows_[columns[k] - share_.local]];
  }
}

void ConstraintMatrix::gram(IndexSpan columns, ConstSpan weights, SquareMatrix& gram) const {
  const IndexSpan structural = structural_part(columns);
  for (const std::size_t j : structural) {
    col_work_[j] = weights[j] * scaling_.cols[j] * scaling_.cols[j];
  }
  count_reads(structural.size());
  slice_->gram(structural, col_work_, gram);
  for_each_upper_column(rows(), [&](std::size_t j) {
    const Span column = gram.upper_column(j);
    for (std::size_t i = 0; i <= j; ++i) column[i] *= scaling_.rows[i] * scaling_.rows[j];
  });
  for (const std::size_t j : columns.subspan(structural.size())) {
    const std::size_t row = slack_rows_[j - share_.local];
    gram(row, row) += weights[j];
  }
}

}  // namespace skipm
