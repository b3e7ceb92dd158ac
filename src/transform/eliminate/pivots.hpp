#pragma once

#include <cstddef>
#include <vector>

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

// Chooses the entries aᵢⱼ on which eliminate() solves row i for xⱼ.

/// An entry of one of this rank's columns, by which a row can be solved for a variable.
struct Pivot {
  std::size_t row = 0;
  std::size_t col = 0;  ///< Local.
  double value = 0;
  /// The variable's bounds do not follow from the rows, so its equation stays on to hold them.
  bool keeps_row = false;
};

/// Whether a transform saves enough rows, one in fifty, to pay for copying the matrix.
inline bool is_worth_a_copy(std::size_t saved_rows, std::size_t rows) {
  return saved_rows > 0 && 50 * saved_rows >= rows;
}

/// Pivots whose elimination saves a row and causes next to no fill. The variable is not in Q, and
/// is free, or its bounds follow from the rows. It is one of:
///
///   - a column with one entry;
///   - a free column with two entries, such as the t of an epigraph t ≥ f(x), t ≥ g(x). With
///     g = −f, as for an absolute value, the bound t ≥ 0 follows;
///   - a column in an equation with two entries, or in an inequality beside a column with one.
///
/// A short column in an equation with two entries may also have other bounds: see Pivot::keeps_row.
///
/// No pivot's column has an entry in another's row. The matrix must be sparse. Collective.
std::vector<Pivot> choose_pivots(const Communicator& comm, const ProblemView& problem);

}  // namespace skipm
