#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "linalg/matrix/dense_block.hpp"
#include "linalg/matrix/matrix.hpp"
#include "linalg/matrix/matrix_counts.hpp"
#include "linalg/matrix/parallel_columns.hpp"

namespace skipm {

/// A matrix with the facts about it. Each fact is found when it is first asked for, and then kept.
/// All problems that have the same A share one Analysis, so the planner, the transforms, the
/// sifting loop and the Newton solver read the same facts and pay for them once.
///
/// The functions that take a communicator are collective.
class Analysis {
 public:
  explicit Analysis(std::shared_ptr<const Matrix> matrix) : matrix_(std::move(matrix)) {}

  [[nodiscard]] const Matrix& matrix() const { return *matrix_; }

  [[nodiscard]] const MatrixCounts& counts(const Communicator& comm) const;

  /// The dense block of a sparse matrix, or null.
  [[nodiscard]] const DenseBlock* dense_block(const Communicator& comm) const;

  /// This rank's columns that are equal or opposite to another. The list is empty if there are too
  /// few of them to matter.
  [[nodiscard]] const std::vector<ParallelColumn>& parallel_columns(const Communicator& comm) const;

  /// Aᵀw for the random w of signature_weights(). It finds the parallel columns, and is finite only
  /// if all entries are.
  [[nodiscard]] ConstSpan signatures(const Communicator& comm) const;

  struct Ranges {
    Vector in_rows;  ///< maxⱼ |aᵢⱼ| col_weights[j], over all ranks.
    Vector in_cols;  ///< maxᵢ |aᵢⱼ| row_weights[i]
  };

  /// The first pass over a model's matrix. It finds the ranges from which the scales follow, and
  /// takes the signatures along, in one read from memory.
  [[nodiscard]] Ranges survey(const Communicator& comm, ConstSpan row_weights,
                              ConstSpan col_weights) const;

 private:
  std::shared_ptr<const Matrix> matrix_;
  mutable std::optional<MatrixCounts> counts_;
  mutable std::optional<DenseBlock> block_;  ///< It is found with the counts.
  mutable std::optional<Vector> signatures_;
  mutable std::optional<std::vector<ParallelColumn>> parallel_columns_;
};

using SharedAnalysis = std::shared_ptr<const Analysis>;

/// The stored columns must outlive the result, and stay unchanged.
inline SharedAnalysis analyse(const Columns& stored) {
  return std::make_shared<const Analysis>(view_of(stored));
}

}  // namespace skipm
