#pragma once

#include <functional>

#include "linalg/matrix/matrix_counts.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// All that the planner knows of a problem when it chooses the dual or a working set. A solve has
/// them from the Analysis of the matrix. A dry run estimates them if the model is too large to
/// load.
struct Facts {
  /// An estimate: an LP without fixed columns, free rows or parallel columns.
  explicit Facts(const MatrixCounts& of_matrix);
  /// The problem's data must outlive this. Collective.
  Facts(const Communicator& comm, const ProblemView& problem);

  MatrixCounts counts;
  double bounded_rows;

  // Of the columns that are not fixed.
  double singletons;     ///< Those with at most one entry, which leave no row in the dual.
  double other_cols;     ///< The others,
  double other_entries;  ///< and their entries.

  bool is_lp = true;
  double coupled_cols = 0;  ///< The columns of Q that have entries off its diagonal,
  double couplings = 0;     ///< and those entries.
  /// Many columns have a square, and no cost that holds them at a bound. They will all leave it.
  bool is_mostly_quadratic = false;

  /// The number of pairs of parallel columns that are no singletons. Finding them may take a pass
  /// over A, so it is asked only where it decides. Collective.
  std::function<double()> parallel_pairs = [] { return 0.0; };
  /// The median of the rows' entries. That takes a pass too. Collective.
  std::function<double()> typical_row;
};

}  // namespace skipm
