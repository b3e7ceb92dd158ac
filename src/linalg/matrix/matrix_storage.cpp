#include "linalg/matrix/matrix_storage.hpp"

#include <numeric>

#include "linalg/matrix/checked_operator.hpp"
#include "linalg/matrix/copies.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"

namespace skipm {

void require_valid_matrix(const Communicator& comm, const Problem& problem) {
  const MatrixStorage* const storage = problem.storage.get();
  auto kind = static_cast<double>(problem.matrix.index());
  if (storage != nullptr) {
    kind = storage->products ? (storage->products->is_collective() ? -1 : -2)
           : storage->matrix->stream() != nullptr
               ? -3
               : 8 + static_cast<double>(storage->matrix->value_bytes());
  }
  fail_together(comm, [&] {
    if (storage == nullptr) require_valid_shape(problem.matrix);
  });
  require_same_on_all_ranks(comm, std::vector{kind},
                            "the ranks disagree on the storage of the matrix");
}

Columns in_arrays(const Communicator& comm, const MatrixStorage& storage) {
  if (storage.products) return CheckedOperator(comm, storage).all_columns();
  const Matrix& matrix = *storage.matrix;
  const auto all = [](std::size_t count) {
    Indices indices(count);
    std::iota(indices.begin(), indices.end(), std::size_t{0});
    return indices;
  };
  if (!matrix.is_dense())
    require_memory(comm, 12 * static_cast<double>(matrix.entries()), "a copy of the matrix");
  Columns copy = submatrix(comm, matrix, all(matrix.rows()), all(matrix.cols()));
  if (const Stream* const stream = matrix.stream())
    fail_together(comm, [&] { stream->require_sound(); });
  return copy;
}

}  // namespace skipm
