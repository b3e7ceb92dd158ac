#pragma once

#include "linalg/matrix/constraint_matrix.hpp"
#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

// Scales a problem: equilibrates A, and finds the typical sizes of b and c.

/// What becomes of a column whose cost, or a row whose bound, dwarfs the others.
enum class Outliers {
  /// The column or row is taken to play no part in the optimum, as a big-M cost or a loose row
  /// mostly does, and is scaled down until that number is of an ordinary size.
  set_aside,
  keep
};

/// All factors are powers of two, so scaling adds no rounding error.
struct ProblemScaling {
  Scaling matrix;     ///< A row without bounds and a fixed column get the factor 0.
  double primal = 1;  ///< The typical size of the right-hand sides after equilibration.
  double dual = 1;    ///< The typical size of the costs after equilibration.
  /// Whether any outlier was scaled down.
  bool has_set_aside = false;
};

/// Factors R and C that bring the largest entry of each row and column of R A C near 1, by the
/// iteration of Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices".
/// `rhs` and `cost` are those that the standard form will have. Collective.
ProblemScaling scale_problem(const Communicator& comm, const ProblemView& problem, ConstSpan rhs,
                             ConstSpan cost, Outliers outliers);

}  // namespace skipm
