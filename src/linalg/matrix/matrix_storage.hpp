#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "linalg/matrix/analysis.hpp"
#include "skipm/storage.hpp"

namespace skipm {

/// What stands behind Problem::storage. It has either a matrix or an operator.
struct MatrixStorage {
  std::size_t rows = 0;
  std::size_t cols = 0;  ///< This rank's.
  std::shared_ptr<const Matrix> matrix{};
  std::shared_ptr<MatrixOperator> products{};
  std::vector<std::byte> values{};  ///< Those of `matrix`, if they are not the user's.
  double memory_limit = kInfinity;  ///< What a file was opened for, which its solves keep too.
};

/// A new Analysis of the problem's matrix, which must be no operator.
inline SharedAnalysis analyse_matrix_of(const Problem& problem) {
  return problem.storage ? std::make_shared<const Analysis>(problem.storage->matrix)
                         : analyse(problem.matrix);
}

inline bool has_operator(const Problem& problem) {
  return problem.storage && problem.storage->products;
}

/// Throws InputError if the arrays of the problem's matrix do not fit together, or the ranks hold
/// it in different ways. Collective.
void require_valid_matrix(const Communicator& comm, const Problem& problem);

/// A copy in arrays of doubles. Throws InputError if it cannot fit in memory. Collective.
Columns in_arrays(const Communicator& comm, const MatrixStorage& storage);

}  // namespace skipm
