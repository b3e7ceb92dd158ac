#include "linalg/factor/gram_panel.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense/blas.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// A sparse column with entries in more than one of this many rows is faster through BLAS.
constexpr std::size_t kRowsPerEntry = 5;

class Panel {
 public:
  Panel(std::size_t first, std::size_t end, Span entries)
      : first_(first), end_(end), entries_(entries) {
    set_zero(entries);
  }

  double& operator()(std::size_t i, std::size_t j) { return entries_[i + (j - first_) * end_]; }

  /// Adds vvᵀ for `count` vectors that begin `stride` apart.
  void add_vectors(const double* vectors, std::size_t count, std::size_t stride) {
    if (count == 0) return;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, to_int(end_), to_int(end_ - first_),
                to_int(count), 1.0, vectors, to_int(stride), vectors + first_, to_int(stride), 1.0,
                entries_.data(), to_int(end_));
  }

  void add_column(const Column& a, double weight) {
    const std::size_t count = a.entries_above(end_);
    if (kRowsPerEntry * count > end_) {
      const Span v = next_vector();
      const double scale = std::sqrt(weight);
      if (count < end_) set_zero(v);
      for (std::size_t p = 0; p < count; ++p) v[a.row(p)] = scale * a.value(p);
      return;
    }
    for (std::size_t q = a.entries_above(first_); q < count; ++q) {
      for (std::size_t p = 0; p <= q; ++p)
        (*this)(a.row(p), a.row(q)) += weight * a.value(q) * a.value(p);
    }
  }

  void flush() { add_vectors(buffer_.data(), std::exchange(waiting_, 0), end_); }

 private:
  Span next_vector() {
    if (waiting_ == kGramPanelBuffer) flush();
    buffer_.resize(kGramPanelBuffer * end_);
    return Span(buffer_).subspan(end_ * waiting_++, end_);
  }

  std::size_t first_;
  std::size_t end_;
  Span entries_;
  Vector buffer_;
  std::size_t waiting_ = 0;
};

}  // namespace

void form_gram_panel(const GramRows& b, std::size_t first, std::size_t end, Span entries) {
  const ConstraintMatrix& a = b.matrix;
  const Scaling& scaling = a.scaling();
  const IndexSpan structural = a.structural_part(b.columns);
  Panel panel(first, end, entries);
  for (const std::size_t j : structural)
    panel.add_column(a.analysis().matrix().column(j),
                     b.weights[j] * scaling.cols[j] * scaling.cols[j]);
  panel.flush();
  for (std::size_t j = first; j < end; ++j) {
    for (std::size_t i = 0; i <= j; ++i) panel(i, j) *= scaling.rows[i] * scaling.rows[j];
  }
  for (const std::size_t j : b.columns.subspan(structural.size())) {
    const std::size_t row = a.slack_rows()[j - a.structural().local];
    if (row >= first && row < end) panel(row, row) += b.weights[j];
  }
  panel.add_vectors(b.dense.data(), b.dense.size() / a.rows(), a.rows());
}

}  // namespace skipm
