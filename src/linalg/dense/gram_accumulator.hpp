#pragma once

#include <vector>

#include "linalg/dense/square_matrix.hpp"

namespace skipm {

enum class Precision { full, single };

/// Vectors in a panel: enough for a rank-k update to reach its full rate.
inline constexpr std::size_t kPanelVectors = 384;

/// Adds outer products vvᵀ to the upper triangle of a matrix. In single precision that takes half
/// the time, and the sum reaches the matrix only with finish().
class GramAccumulator {
 public:
  GramAccumulator(SquareMatrix& gram, Precision precision) : gram_(gram), precision_(precision) {}

  /// The vectors lie one after another.
  void add(ConstSpan vectors);
  void finish();

 private:
  SquareMatrix& gram_;
  Precision precision_;
  std::vector<float> panel_;
  std::vector<float> sum_;
};

}  // namespace skipm
