#pragma once

#include "linalg/matrix/storage.hpp"
#include "parallel/partition.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// The columns of which any multiple can be subtracted from another column or from the right-hand
/// side, by a change of variables: those of free variables without a quadratic term, with two
/// entries or more.
struct FreeColumns {
  /// Collective.
  FreeColumns(const Communicator& comm, const ProblemView& problem)
      : cols(indices_where(problem.local_cols(),
                           [&](std::size_t j) {
                             return problem.is_free(j) && !problem.is_quadratic(j) &&
                                    column_length(problem.matrix, j) > 1;
                           })),
        share(share_of(comm, cols.size())) {}

  /// The entries of all ranks' free columns in the given rows, one column after another. Those of
  /// other ranks are left 0, so that a sum over the ranks completes the result.
  [[nodiscard]] Vector samples(const ProblemView& problem, IndexSpan rows) const {
    const Indices place = places_among(problem.rows(), rows);
    Vector entries(rows.size() * share.global);
    for (std::size_t k = 0; k < cols.size(); ++k) {
      for_each_entry(problem.matrix, cols[k], [&](std::size_t i, double a) {
        if (place[i] != kNoPlace) entries[(share.first + k) * rows.size() + place[i]] = a;
      });
    }
    return entries;
  }

  Indices cols;  ///< This rank's free columns, as local indices.
  Share share;   ///< Their place among those of all ranks.
};

}  // namespace skipm
