#pragma once

#include "problem/problem_view.hpp"
#include "skipm/column_source.hpp"
#include "solve/scope.hpp"

// Column generation, for columns of which not even a cost is stored. Sifting would keep several
// numbers for each. In each *round* the Driver solves the problem on the columns of a ColumnPool,
// and the source prices the others at its multipliers. The violated ones join the pool at 0, and
// the point is measured on the pool as any answer is on its model. So it is optimal if the most
// violated columns, too, meet the tolerance.

namespace skipm {

/// `own` has the rows, and any columns that are always there. It must be valid, and have no Q.
/// Collective.
SourceResult generate_columns(SolveScope& scope, const ProblemView& own, ColumnSource& source);

}  // namespace skipm
