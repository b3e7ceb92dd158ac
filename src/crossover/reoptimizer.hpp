#pragma once

#include <memory>
#include <vector>

#include "crossover/basis_search.hpp"

namespace skipm {

/// Solves an LP by pivots from the vertex of a similar one: by the dual simplex method while a
/// basic variable violates its bounds, and then by the primal. Between solves it keeps the
/// candidates, with their scaled copy and the factor of their basis.
///
/// Pivots are the faster way after a small change, and an interior-point method after a large one.
/// So the pivots get a share of what the last interior solve has cost, by operation counts. While
/// they keep failing, they are tried ever more seldom.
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

  /// Whether A is so large, beside the candidates, that look_ahead() pays. Collective.
  static bool gains_from_shared_pricing(const Communicator& comm, const ProblemView& problem);
  /// Takes `start` nearly to the optimum of each of several problems with one matrix. All their
  /// multipliers are priced in the same passes over it. select(k) must make `criteria` those of
  /// problem k, of which the scales need only be rough. The result has no vertex where the pivots
  /// are not worth going on with, and is empty if they have failed of late. Collective.
  [[nodiscard]] std::vector<VertexSearch> look_ahead(const Criteria& criteria,
                                                     const Setting& setting, const Vertex& start,
                                                     std::size_t count,
                                                     FunctionRef<void(std::size_t k)> select);

 private:
  [[nodiscard]] PivotRules rules_for(const Criteria& criteria, const Setting& setting,
                                     const Basis& basis) const;
  void record(bool has_succeeded);

  std::unique_ptr<Candidates> candidates_;
  Indices earlier_cols_;        ///< The candidates of an earlier matrix.
  double interior_cost_ = 0;    ///< In the units of cost_model.hpp, or 0 if it is unknown.
  std::size_t pause_ = 0;       ///< The solves that are not to be tried by pivots,
  std::size_t next_pause_ = 0;  ///< and as many after another failure.
};

/// The vertex at which all rows are basic, and each variable is at the bound that its cost favours.
/// Local.
Vertex slack_vertex(const ProblemView& problem);

}  // namespace skipm
