#pragma once

#include <optional>

#include "linalg/matrix/matrix.hpp"
#include "parallel/route.hpp"

// Taking columns out of a Matrix, into storage of their own. All functions are collective.

namespace skipm {

/// target ← the columns `picked` of all ranks, each on the rank to which `route` takes it. They
/// stay dense or sparse. The memory of `target` is used again.
void send_columns(const Communicator& comm, const Matrix& matrix, IndexSpan picked,
                  const Route& route, Columns& target);

/// The rows `rows` of this rank's columns `cols`. Both lists increase.
Columns submatrix(const Communicator& comm, const Matrix& matrix, IndexSpan rows, IndexSpan cols);

/// A dense copy of a sparse matrix that is full enough, or a sparse copy of a dense one that is
/// mostly zeros. Nothing if the matrix is small, or best left as it is.
std::optional<Columns> in_better_storage(const Communicator& comm, const Matrix& matrix);

}  // namespace skipm
