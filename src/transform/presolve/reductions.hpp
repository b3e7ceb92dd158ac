#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "parallel/context.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

// Finds presolve's reductions, and records what postsolve needs to recover the multipliers y.

/// One bound of a row, moved onto a column. `side` is +1 for the row's lower bound and −1 for its
/// upper bound, which is also the sign that its multiplier has when minimising.
struct Transfer {
  std::size_t row = 0;
  int side = 0;
  std::size_t col = 0;  ///< Local.
  double coefficient = 0;
};

/// One round of the search.
struct Round {
  std::vector<Transfer> transfers{};  ///< This rank's.
  Indices rows{};  ///< Those in which any rank has moved a column's bound, in order.
};

struct RowSide {
  std::size_t row = 0;
  int side = 0;
};

/// What presolve has found. It never changes an entry of A: it drops rows and moves bounds, and a
/// column whose bounds meet is fixed.
struct Reductions {
  Vector col_lower;  ///< The new bounds of this rank's columns.
  Vector col_upper;
  std::vector<bool> row_dropped;
  Vector fixed_activity;  ///< The fixed columns' part of A x.
  std::vector<Round> rounds{};
  std::size_t released_bounds = 0;    ///< The upper bounds that were removed, over all ranks.
  std::optional<RowSide> violated{};  ///< A row bound that no x can meet.
  /// This rank's columns that improve the objective without limit. A column may be listed more than
  /// once.
  Indices runaways{};
};

/// Looks for reductions in rounds. Each looks again at the rows that the one before has changed, so
/// a long chain of reductions takes about linear time:
///
///   - a row that every x within the column bounds satisfies is dropped, an empty row for one;
///   - a row that can be met only with all its columns at a bound fixes them there;
///   - a row with one column becomes a bound on it;
///   - a column that is not in Q, and that neither its cost nor any row holds back from a bound,
///     is fixed there. If that bound is infinite, the column is listed in `runaways`.
///
/// In the end, upper bounds that the rows make needless are removed. The search stops early, with
/// valid reductions, when time runs out. Collective.
Reductions find_reductions(Context& context, const ProblemView& problem);

/// The reductions that need no search: rows without bounds, and columns that are fixed already.
/// Collective.
Reductions plain_reductions(const Communicator& comm, const ProblemView& problem);

}  // namespace skipm
