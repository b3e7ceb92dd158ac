#include "linalg/dense/square_matrix.hpp"

#include "parallel/memory.hpp"
#include "parallel/narrow.hpp"

namespace skipm {

SquareMatrix::SquareMatrix(std::size_t order)
    : order_(order), values_(large_array(order * order)) {}

int SquareMatrix::stride() const { return std::max(to_int(order_), 1); }

void SquareMatrix::clear_upper() {
  for (std::size_t j = 0; j < order_; ++j) set_zero(upper_column(j));
}

void SquareMatrix::pack_upper(Vector& packed) const {
  packed.resize(order_ * (order_ + 1) / 2);
  double* next = packed.data();
  for (std::size_t j = 0; j < order_; ++j) next = std::copy_n(data() + j * order_, j + 1, next);
}

void SquareMatrix::unpack_upper(ConstSpan packed) {
  for (std::size_t j = 0; j < order_; ++j) {
    copy_to(packed.subspan(j * (j + 1) / 2, j + 1), upper_column(j));
  }
}

}  // namespace skipm
