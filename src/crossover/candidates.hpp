#pragma once

#include <optional>

#include "crossover/simplex/local_lp.hpp"
#include "parallel/cluster.hpp"
#include "parallel/function_ref.hpp"
#include "parallel/route.hpp"
#include "problem/criteria.hpp"
#include "skipm/result.hpp"

namespace skipm {

// The restricted LP of crossover: deals out the columns of the candidates for the basis, gathers
// their variables on the root, and returns the basic solution to the ranks.

/// A basis and its solution. Before there is a basis, only the solution.
struct Vertex {
  Basis basis;
  Solution solution;
};

/// The violation of a column's reduced cost that does not matter.
double dual_tolerance_of(const Criteria& criteria, std::size_t j);

/// Whether the ranks are to keep the candidates' columns and share their pricing. Otherwise the
/// root gathers them, since the messages of a pivot would take longer than its products.
bool shares_pricing(const MatrixCounts& candidates, const Cluster& cluster);

/// The LP of the candidate columns, with all other columns fixed at their present values. All
/// functions are collective.
class Candidates {
 public:
  /// `cols` are this rank's candidates, increasing. `row_values` gives the value of each row's
  /// logical variable. The vertex need not have a basis yet.
  Candidates(const Criteria& criteria, const Cluster& cluster, Indices cols, const Vertex& vertex,
             ConstSpan row_values);

  /// Calls work(lp, basis) on the root, with the equilibrated LP and its basic variables.
  void work_on_root(FunctionRef<void(LocalLp& lp, const Indices& basis)> work) {
    matrix_->run_on_root([&] { work(*lp_, basis_); });
  }

  /// Sets x and the statuses of the candidates, and y and the statuses of the rows, from the root's
  /// variables. `is_basic` is called only on the root.
  void scatter(FunctionRef<bool(std::size_t)> is_basic, Vertex& vertex) const;

 private:
  Scaling deal_columns(const Cluster& cluster);
  void add_logicals(const Vertex& vertex, ConstSpan row_values, ConstSpan nonbasic_activity);

  const Criteria& criteria_;
  Indices cols_;
  Route route_;
  std::optional<ServedMatrix> matrix_;
  std::optional<LocalLp> lp_;  ///< It has no variables but on the root.
  Vector units_;
  Indices basis_;
};

}  // namespace skipm
