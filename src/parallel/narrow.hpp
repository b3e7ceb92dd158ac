#pragma once

#include <cstddef>
#include <limits>
#include <stdexcept>

namespace skipm {

/// A size as MPI, BLAS and PETSc take it. One that does not fit is a programmer's mistake.
inline int to_int(std::size_t size) {
  if (size > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
    throw std::length_error("a size does not fit in 32 bits");
  }
  return static_cast<int>(size);
}

}  // namespace skipm
