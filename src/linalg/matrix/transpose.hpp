#pragma once

#include <cstddef>

#include "parallel/partition.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// target(j, i) ← source(i, j) for a rows × cols source. Both lie by rows, with the given strides.
void transpose(const double* source, std::size_t source_stride, std::size_t rows, std::size_t cols,
               double* target, std::size_t target_stride);

/// Of a matrix that one rank holds whole.
SparseColumns transposed(const SparseColumns& matrix);

/// The columns `mine` of Aᵀ. A dense result has room for `spare_cols` more. Collective.
Columns transposed(const Communicator& comm, const Columns& matrix, const Share& mine,
                   std::size_t spare_cols = 0);

}  // namespace skipm
