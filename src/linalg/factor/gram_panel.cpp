#include "linalg/factor/gram_panel.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense/blas.hpp"
#include "linalg/matrix/storage.hpp"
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

  void add_column(const DenseColumns& matrix, std::size_t j, double weight) {
    const double scale = std::sqrt(weight);
    std::ranges::transform(matrix.entries().subspan(j * matrix.rows, end_), next_vector().begin(),
                           [scale](double a) { return scale * a; });
  }

  void add_column(const SparseColumns& matrix, std::size_t j, double weight) {
    const std::size_t top = matrix.starts[j];
    const auto rows = std::span(matrix.indices).subspan(top, matrix.starts[j + 1] - top);
    const ConstSpan values = ConstSpan(matrix.values).subspan(top);
    const auto place_of = [&](std::size_t row) {
      return static_cast<std::size_t>(std::ranges::lower_bound(rows, row) - rows.begin());
    };
    const std::size_t count = place_of(end_);
    if (kRowsPerEntry * count > end_) {
      const Span v = next_vector();
      set_zero(v);
      for (std::size_t p = 0; p < count; ++p) v[rows[p]] = std::sqrt(weight) * values[p];
      return;
    }
    for (std::size_t q = place_of(first_); q < count; ++q) {
      for (std::size_t p = 0; p <= q; ++p)
        (*this)(rows[p], rows[q]) += weight * values[q] * values[p];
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
  std::visit(
      [&](const auto& stored) {
        for (const std::size_t j : structural) {
          panel.add_column(stored, a.subset()[j], b.weights[j] * scaling.cols[j] * scaling.cols[j]);
        }
      },
      a.stored());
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
