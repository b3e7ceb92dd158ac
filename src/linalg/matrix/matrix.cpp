#include "linalg/matrix/matrix.hpp"

#include "linalg/matrix/columnwise_matrix.hpp"

namespace skipm {
namespace {

class PickedColumns final : public ColumnwiseMatrix<PickedColumns> {
 public:
  PickedColumns(const Matrix& whole, Indices picked) : whole_(whole), picked_(std::move(picked)) {
    for (const std::size_t j : picked_) entries_ += whole.length(j);
  }

  [[nodiscard]] std::size_t rows() const override { return whole_.rows(); }
  [[nodiscard]] std::size_t cols() const override { return picked_.size(); }
  [[nodiscard]] std::size_t entries() const override { return entries_; }
  [[nodiscard]] bool is_dense() const override { return whole_.is_dense(); }
  [[nodiscard]] Column column(std::size_t j) const override { return whole_.column(picked_[j]); }

 private:
  const Matrix& whole_;
  Indices picked_;
  std::size_t entries_ = 0;
};

}  // namespace

void Matrix::multiply_transposed_each(ConstSpan vectors, Span products) const {
  for_each_run(Fold::sum, {}, [&](std::size_t first, const Matrix& run, Span /*own*/) {
    for (std::size_t k = 0; k * rows() < vectors.size(); ++k)
      run.multiply_transposed(vectors.subspan(k * rows(), rows()),
                              products.subspan(k * cols() + first, run.cols()));
  });
}

std::unique_ptr<Matrix> Matrix::subset(Indices picked) const {
  return std::make_unique<PickedColumns>(*this, std::move(picked));
}

std::unique_ptr<Matrix> view_of(const Columns& stored) {
  const auto* const dense = std::get_if<DenseColumns>(&stored);
  return dense != nullptr ? dense_view(dense->entries().data(), dense->rows, dense->cols)
                          : view_of(std::get<SparseColumns>(stored));
}

Vector activity_of(const Communicator& comm, const Matrix& matrix, ConstSpan x) {
  const Indices used = indices_where(x.size(), [&](std::size_t j) { return x[j] != 0; });
  Vector activity(matrix.rows());
  matrix.combine(used, gathered(x, used), activity);
  count_reads(comm, matrix, used.size());
  comm.sum_each(activity);
  return activity;
}

Vector largest_in_rows(const Communicator& comm, const Matrix& matrix) {
  Vector largest(matrix.rows());
  Vector unused(matrix.cols());
  matrix.largest_entries(Vector(largest.size(), 1), Vector(unused.size(), 1), largest, unused);
  comm.max_each(largest);
  for (double& entry : largest) entry = std::isnormal(entry) ? entry : 1;
  return largest;
}

}  // namespace skipm
