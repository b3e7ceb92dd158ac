#pragma once

#include <cstddef>

#include "linalg/vectors.hpp"

namespace skipm {

// Dense storage for a Gram matrix BᵀB or its factor R, and threaded loops over an upper triangle.

/// The number of entries in a triangle of this order. It is also the offset of column `order` in
/// packed storage.
inline std::size_t triangle_size(std::size_t order) { return order * (order + 1) / 2; }

/// Splits the columns of an upper triangle into `parts` ranges with about equally many entries, and
/// returns range number `part`.
Share triangle_share(std::size_t order, std::size_t part, std::size_t parts);

/// for (j = 0; j < order; ++j) body(j), with threads, for a body that works on column j of an upper
/// triangle.
void for_each_upper_column(std::size_t order, FunctionRef<void(std::size_t j)> body);

/// A dense square matrix, stored by columns. Its users keep a symmetric matrix or a triangular
/// factor in the upper triangle.
class SquareMatrix {
 public:
  SquareMatrix() = default;
  explicit SquareMatrix(std::size_t order);

  [[nodiscard]] std::size_t order() const { return order_; }
  /// The distance between columns, as BLAS wants it: at least 1.
  [[nodiscard]] int stride() const;
  double* data() { return values_.data(); }
  [[nodiscard]] const double* data() const { return values_.data(); }
  double& operator()(std::size_t i, std::size_t j) { return values_[i + j * order_]; }
  double operator()(std::size_t i, std::size_t j) const { return values_[i + j * order_]; }

  /// Column j, down to the diagonal.
  Span upper_column(std::size_t j) { return {data() + j * order_, j + 1}; }

  void clear_upper();

  /// Copies the upper triangle to and from triangle_size() consecutive values.
  void pack_upper(Span packed) const;
  void unpack_upper(ConstSpan packed);

 private:
  std::size_t order_ = 0;
  Vector values_;
};

}  // namespace skipm
