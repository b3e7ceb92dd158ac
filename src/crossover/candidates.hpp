#pragma once

#include "crossover/simplex/local_lp.hpp"
#include "parallel/function_ref.hpp"
#include "parallel/route.hpp"
#include "problem/criteria.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// A basis and its solution. Before there is a basis, only the solution.
struct Vertex {
  Basis basis;
  Solution solution;
};

/// The violation of a column's reduced cost that does not matter.
double dual_tolerance_of(const Criteria& criteria, std::size_t j);

/// The LP of some columns on the root, with the others fixed where they are. All is collective.
class Candidates {
 public:
  /// `cols` are this rank's, increasing. If the vertex has no basis yet, `rows` tell where the
  /// rows' values are.
  Candidates(const Criteria& criteria, Indices cols, const Vertex& vertex, ConstSpan row_values);

  /// Equilibrated. Both are empty on the other ranks.
  [[nodiscard]] LocalLp& lp() { return lp_; }
  [[nodiscard]] const Indices& basis() const { return basis_; }

  /// Sets x and the statuses of the candidates, and y and the statuses of the rows, from the root's
  /// variables. `is_basic` is asked on the root.
  void scatter(FunctionRef<bool(std::size_t)> is_basic, Vertex& vertex) const;

 private:
  void add_logicals(const Vertex& vertex, ConstSpan row_values, ConstSpan resting_activity);

  const Criteria& criteria_;
  Indices cols_;
  Route route_;
  LocalLp lp_;
  Vector units_;
  Indices basis_;
};

}  // namespace skipm
