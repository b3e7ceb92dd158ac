#pragma once

#include <optional>

#include "crossover/simplex/simplex.hpp"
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
  /// Copies and equilibrates the columns `cols` of this rank, which increase.
  Candidates(const Communicator& comm, const ProblemView& problem, const Cluster& cluster,
             Indices cols);

  [[nodiscard]] const Indices& cols() const { return cols_; }

  /// Takes the costs, bounds and tolerances from a problem with the same matrix. `row_values` gives
  /// the value of each row's logical variable. The vertex need not have a basis yet.
  void load(const Criteria& criteria, const Vertex& vertex, ConstSpan row_values);

  /// Calls work(simplex, basis) on the root, with the basic variables of the loaded vertex.
  void work_on_root(FunctionRef<void(Simplex& simplex, const Indices& basis)> work) {
    matrix_->run_on_root([&] { work(*simplex_, basis_); });
  }
  /// On the root: the equilibrated LP, and what a variable of it is multiplied by in the problem.
  [[nodiscard]] const LocalLp& lp() const { return *lp_; }
  [[nodiscard]] ConstSpan units() const { return units_; }

  /// The ray that the simplex method has found, on all ranks and in the problem's units.
  [[nodiscard]] Vector farkas_ray() const;
  /// Sets x and the statuses of the candidates, and y and the statuses of the rows, from the root's
  /// variables.
  void scatter(const ProblemView& problem, Vertex& vertex) const;

 private:
  void add_logicals(const Criteria& criteria, const Vertex& vertex, ConstSpan row_values,
                    ConstSpan nonbasic_activity);

  const Communicator& comm_;
  Indices cols_;
  Route route_;
  std::optional<ServedMatrix> matrix_;
  std::optional<LocalLp> lp_;  ///< It has no variables but on the root.
  std::optional<Simplex> simplex_;
  Vector units_;
  Indices basis_;
};

}  // namespace skipm
