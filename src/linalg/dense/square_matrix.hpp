#pragma once

#include <cstddef>

#include "linalg/vectors.hpp"

namespace skipm {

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

  /// Copies the upper triangle to and from order · (order + 1) / 2 consecutive values.
  void pack_upper(Vector& packed) const;
  void unpack_upper(ConstSpan packed);

 private:
  std::size_t order_ = 0;
  Vector values_;
};

}  // namespace skipm
