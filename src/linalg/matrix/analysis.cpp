#include "linalg/matrix/analysis.hpp"

#include "parallel/memory.hpp"

namespace skipm {

const MatrixCounts& Analysis::counts(const Communicator& comm) const {
  if (counts_) return *counts_;
  const Matrix& a = *matrix_;
  MatrixCounts& counts = counts_.emplace(a.rows(), a.is_dense());
  counts.value_bytes = static_cast<double>(a.value_bytes());
  counts.is_streamed = a.stream() != nullptr;
  if (a.is_dense()) {
    counts.add_columns(a.cols(), a.rows());
  } else {
    for (std::size_t j = 0; j < a.cols(); ++j) counts.add_columns(1, a.length(j));
    block_ = find_dense_block(comm, a);
  }
  counts.unite(comm);
  if (block_) {
    counts.block_rows = static_cast<double>(block_->rows.size());
    counts.block_cols = block_->cols;
    counts.block_entries = block_->entries;
  }
  return counts;
}

const DenseBlock* Analysis::dense_block(const Communicator& comm) const {
  return counts(comm).has_dense_block() && block_ ? &*block_ : nullptr;
}

const std::vector<ParallelColumn>& Analysis::parallel_columns(const Communicator& comm) const {
  if (!parallel_columns_) parallel_columns_ = find_parallel_columns(comm, signatures(comm));
  return *parallel_columns_;
}

ConstSpan Analysis::signatures(const Communicator& comm) const {
  if (signatures_) return *signatures_;
  Vector& signatures = signatures_.emplace(large_array(matrix_->cols()));
  matrix_->multiply_transposed(signature_weights(matrix_->rows()), signatures);
  count_passes(comm, *matrix_);
  return signatures;
}

Analysis::Ranges Analysis::survey(const Communicator& comm, ConstSpan row_weights,
                                  ConstSpan col_weights) const {
  const std::size_t m = matrix_->rows();
  const Vector weights = signature_weights(m);
  const Vector ones(m, 1);
  // One look at the entries with both weights serves rows and columns, if it can be divided again.
  const auto can_divide_by = [](ConstSpan factors) {
    return std::ranges::all_of(factors, [](double w) { return w > 1e-50 && w < 1e50; });
  };
  const bool rows_divide = can_divide_by(row_weights);
  const bool is_first = !signatures_;
  if (is_first) signatures_ = large_array(matrix_->cols());
  Ranges ranges{Vector(m), large_array(matrix_->cols())};
  matrix_->for_each_run(
      Fold::maximum, ranges.in_rows, [&](std::size_t first, const Matrix& run, Span own) {
        const std::size_t n = run.cols();
        const Span in_cols = Span(ranges.in_cols).subspan(first, n);
        Vector in_rows(m);
        if (is_first) run.multiply_transposed(weights, Span(*signatures_).subspan(first, n));
        const ConstSpan weights_of_run = col_weights.subspan(first, n);
        const bool at_once = rows_divide && can_divide_by(weights_of_run);
        run.largest_entries(at_once ? row_weights : ones, weights_of_run, in_rows, in_cols);
        for (std::size_t i = 0; i < m; ++i)
          raise_to(own[i], in_rows[i] / (at_once ? row_weights[i] : 1));
        if (!at_once) return run.largest_entries(row_weights, Vector(n, 1), in_rows, in_cols);
        for (std::size_t k = 0; k < n; ++k) in_cols[k] /= weights_of_run[k];
      });
  count_passes(comm, *matrix_, matrix_->is_dense() ? 1 : 3);
  comm.max_each(ranges.in_rows);
  return ranges;
}

}  // namespace skipm
