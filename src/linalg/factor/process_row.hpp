#pragma once

#include <array>
#include <cstddef>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Cholesky factorisation and triangular inversion by ScaLAPACK, on a process grid with one row.
/// The columns of the square matrix are distributed block-cyclically, and each rank stores its
/// columns whole, one after another.
class ProcessRow {
 public:
  /// Collective.
  ProcessRow(const Communicator& comm, std::size_t order, std::size_t block);
  ~ProcessRow();
  ProcessRow(const ProcessRow&) = delete;
  ProcessRow& operator=(const ProcessRow&) = delete;

  // Both work in place on the upper triangle, and return false on failure. Collective.
  [[nodiscard]] bool cholesky(Span local) const;
  [[nodiscard]] bool invert_triangle(Span local) const;

 private:
  int order_;
  int system_;
  int grid_;
  std::array<int, 9> descriptor_{};
};

}  // namespace skipm
