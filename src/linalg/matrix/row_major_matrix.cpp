// A dense matrix that lies by rows, as a piece of an HDF5 file does. Its products are those of its
// transpose with the roles exchanged, which saves transposing it.

#include "linalg/matrix/columnwise_matrix.hpp"

namespace skipm {
namespace {

class RowMajorMatrix final : public ColumnwiseMatrix<RowMajorMatrix> {
 public:
  RowMajorMatrix(const void* values, EntryType type, std::size_t height, std::size_t width)
      : values_(values), type_(type), transpose_(dense_view(values, type, width, height)) {}

  [[nodiscard]] std::size_t rows() const override { return transpose_->cols(); }
  [[nodiscard]] std::size_t cols() const override { return transpose_->rows(); }
  [[nodiscard]] std::size_t entries() const override { return transpose_->entries(); }
  [[nodiscard]] bool is_dense() const override { return true; }

  [[nodiscard]] Column column(std::size_t j) const override {
    Vector column(rows());
    with_values([&, width = cols()](const auto* values) {
      for (std::size_t i = 0; i < column.size(); ++i) column[i] = values[i * width + j];
    });
    return Column(std::move(column));
  }

  [[nodiscard]] bool is_singleton(std::size_t j) const override {
    std::size_t nonzeros = 0;
    with_values([&, height = rows(), width = cols()](const auto* values) {
      for (std::size_t i = 0; i < height && nonzeros < 2; ++i)
        nonzeros += values[i * width + j] != 0 ? 1U : 0U;
    });
    return nonzeros == 1;
  }

  void multiply(ConstSpan x, Span sum) const override {
    max_norm(x) == 0 ? set_zero(sum) : transpose_->multiply_transposed(x, sum.first(rows()));
  }

  void multiply_transposed(ConstSpan v, Span products) const override {
    transpose_->multiply(v.first(rows()), products);
  }

  void largest_entries(ConstSpan row_scale, ConstSpan col_scale, Span in_rows,
                       Span in_cols) const override {
    // NOLINTNEXTLINE(readability-suspicious-call-argument): the transpose exchanges them.
    transpose_->largest_entries(col_scale, row_scale, in_cols, in_rows);
  }

  void absolute_products(ConstSpan x, ConstSpan y, Span sum, Span products) const override {
    // NOLINTNEXTLINE(readability-suspicious-call-argument): the transpose exchanges them.
    transpose_->absolute_products(y, x, products, sum);
  }

  void squared_norms(ConstSpan row_scale, Span norms) const override {
    set_zero(norms);
    with_values([&, height = rows(), width = cols()](const auto* values) {
      for (std::size_t i = 0; i < height; ++i) {
#pragma omp simd
        for (std::size_t j = 0; j < width; ++j) {
          const double entry = row_scale[i] * values[i * width + j];
          norms[j] += entry * entry;
        }
      }
    });
  }

 private:
  template <typename Visit>
  void with_values(Visit visit) const {
    with_entry_type(type_,
                    [&]<typename Real>(Real /*tag*/) { visit(static_cast<const Real*>(values_)); });
  }

  const void* values_;
  EntryType type_;
  std::unique_ptr<Matrix> transpose_;
};

}  // namespace

std::unique_ptr<Matrix> row_major_view(const void* values, EntryType type, std::size_t rows,
                                       std::size_t cols) {
  return std::make_unique<RowMajorMatrix>(values, type, rows, cols);
}

}  // namespace skipm
