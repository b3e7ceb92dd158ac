#pragma once

#include <array>
#include <cstddef>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// ScaLAPACK, for a square matrix whose columns are dealt out to the ranks in blocks, cyclically.
/// Each rank stores its columns whole, one after another.
class ProcessRow {
 public:
  /// Collective.
  ProcessRow(const Communicator& comm, std::size_t order, std::size_t block);
  ~ProcessRow();
  ProcessRow(const ProcessRow&) = delete;
  ProcessRow& operator=(const ProcessRow&) = delete;

  // These work on the upper triangle, and return false on failure. Collective.
  [[nodiscard]] bool cholesky(Span local) const;
  [[nodiscard]] bool invert_triangle(Span local) const;

 private:
  int order_;
  int system_;
  int grid_;
  std::array<int, 9> descriptor_{};
};

}  // namespace skipm
