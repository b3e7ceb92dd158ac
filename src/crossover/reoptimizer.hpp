#pragma once

#include <memory>

#include "crossover/basis_search.hpp"

namespace skipm {

/// Solves an LP by pivots from the vertex of a similar one: by the dual simplex method while a
/// basic variable violates its bounds, and then by the primal. Between solves it keeps the
/// candidates, with their scaled copy and the factor of their basis.
///
/// Pivots are the faster way after a small change, and an interior-point method after a large one.
/// So the pivots get a share of what the last interior solve has cost, by operation counts.
class Reoptimizer {
 public:
  /// What a solve runs in. It uses neither PETSc nor a Context, so threads can each have their own.
  struct Setting {
    Cluster cluster;
    FunctionRef<bool()> must_stop_here;
  };

  /// Call this when an entry, a row or a column of A has changed. The candidates stay, as far as
  /// `new_index` keeps this rank's columns: it has the index of each from now on, or kNoPlace. If
  /// it is empty, they keep theirs.
  void matrix_changed(IndexSpan new_index = {});

  /// Learns what a solve without pivots costs, from the result of one. Collective.
  void learn_from(const Communicator& comm, const ProblemView& problem, const Result& interior);
  void learn_from(const Reoptimizer& other) { interior_cost_ = other.interior_cost_; }

  /// `last` may have too many or too few basic variables. Gives up once an interior solve would be
  /// cheaper. Collective.
  VertexSearch solve(const Criteria& criteria, const Setting& setting, Vertex last);

 private:
  [[nodiscard]] std::size_t affordable_pivots(const MatrixCounts& counts) const;

  std::unique_ptr<Candidates> candidates_;
  Indices earlier_cols_;      ///< The candidates of an earlier matrix.
  double interior_cost_ = 0;  ///< In the units of cost_model.hpp, or 0 if it is unknown.
};

/// The vertex at which all rows are basic, and each variable is at the bound that its cost favours.
/// Local.
Vertex slack_vertex(const ProblemView& problem);

}  // namespace skipm
