#pragma once

#include <cstddef>

#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// target(j, i) ← source(i, j) for a rows × cols source. Both lie by rows, with the given strides.
void transpose(const double* source, std::size_t source_stride, std::size_t rows, std::size_t cols,
               double* target, std::size_t target_stride);

/// This rank's even share of the columns of Aᵀ. A dense result has room for `spare_cols` more.
/// Collective.
Columns transposed(const Communicator& comm, const Columns& matrix, std::size_t spare_cols);

}  // namespace skipm
