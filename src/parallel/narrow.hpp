#pragma once

#include <cstddef>
#include <limits>
#include <stdexcept>

namespace skipm {

/// Converts a size to the int that MPI, BLAS and PETSc take. A size that does not fit is a
/// programmer's mistake, and throws std::length_error.
inline int to_int(std::size_t size) {
  if (size > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
    throw std::length_error("a size does not fit in 32 bits");
  }
  return static_cast<int>(size);
}

}  // namespace skipm
