#include "linalg/dense/square_matrix.hpp"

#include "parallel/memory.hpp"
#include "parallel/narrow.hpp"

namespace skipm {

Share triangle_share(std::size_t order, std::size_t part, std::size_t parts) {
  constexpr std::size_t kTile = 16;  // BLAS is fastest on multiples of this.
  const auto start = [&](std::size_t k) {
    const double share = std::sqrt(static_cast<double>(k) / static_cast<double>(parts));
    const auto tiles =
        static_cast<std::size_t>(std::lround(share * static_cast<double>(order) / kTile));
    return k == parts ? order : std::min(order, kTile * tiles);
  };
  return {.first = start(part), .local = start(part + 1) - start(part), .global = order};
}

void for_each_upper_column(std::size_t order, FunctionRef<void(std::size_t j)> body) {
  const std::size_t parts = threads_for(triangle_size(order));
  run_parts(parts, [&](std::size_t part) {
    const Share own = triangle_share(order, part, parts);
    for (std::size_t j = own.first; j < own.end(); ++j) body(j);
  });
}

SquareMatrix::SquareMatrix(std::size_t order)
    : order_(order), values_(large_array(order * order)) {}

int SquareMatrix::stride() const { return std::max(to_int(order_), 1); }

void SquareMatrix::clear_upper() {
  for_each_upper_column(order_, [&](std::size_t j) { set_zero(upper_column(j)); });
}

void SquareMatrix::pack_upper(Span packed) const {
  for_each_upper_column(order_, [&](std::size_t j) {
    std::copy_n(data() + j * order_, j + 1, &packed[triangle_size(j)]);
  });
}

void SquareMatrix::unpack_upper(ConstSpan packed) {
  for_each_upper_column(order_, [&](std::size_t j) {
    copy_to(packed.subspan(triangle_size(j), j + 1), upper_column(j));
  });
}

}  // namespace skipm
