#pragma once

#include "crossover/simplex/local_lp.hpp"
#include "parallel/function_ref.hpp"
#include "parallel/route.hpp"
#include "problem/criteria.hpp"
#include "skipm/result.hpp"

namespace skipm {

// The restricted LP of crossover: gathers the candidates for the basis on the root, and returns the
// basic solution to the ranks.

/// A basis and its solution. Before there is a basis, only the solution.
struct Vertex {
  Basis basis;
  Solution solution;
};

/// The violation of a column's reduced cost that does not matter.
double dual_tolerance_of(const Criteria& criteria, std::size_t j);

/// The LP of the candidate columns, held on the root, with all other columns fixed at their present
/// values. The constructor and scatter() are collective.
class Candidates {
 public:
  /// `cols` are this rank's candidates, increasing. `row_values` gives the value of each row's
  /// logical variable. The vertex need not have a basis yet.
  Candidates(const Criteria& criteria, Indices cols, const Vertex& vertex, ConstSpan row_values);

  /// The equilibrated LP, and its basic variables. Both are empty except on the root.
  [[nodiscard]] LocalLp& lp() { return lp_; }
  [[nodiscard]] const Indices& basis() const { return basis_; }

  /// Sets x and the statuses of the candidates, and y and the statuses of the rows, from the root's
  /// variables. `is_basic` is called only on the root.
  void scatter(FunctionRef<bool(std::size_t)> is_basic, Vertex& vertex) const;

 private:
  void add_logicals(const Vertex& vertex, ConstSpan row_values, ConstSpan nonbasic_activity);

  const Criteria& criteria_;
  Indices cols_;
  Route route_;
  LocalLp lp_;
  Vector units_;
  Indices basis_;
};

}  // namespace skipm
