#pragma once

#include <cstddef>
#include <functional>

#include "crossover/simplex/ratio_test.hpp"
#include "crossover/simplex/tableau.hpp"

namespace skipm {

/// Takes an equilibrated LocalLp to an optimal basis, and leaves its x and z in the variables.
///
/// The pushes are those of Megiddo, "On finding primal- and dual-optimal bases", in the order of
/// Schork and Gondzio, "Implementation of an interior point method with basis preconditioning". A
/// dual push is a step of the dual simplex method and a primal push one of the primal, so those
/// methods come with them, and remove what errors are left.
class Simplex {
 public:
  enum class Outcome { optimal, infeasible, failed };

  /// Where the values of the basic variables come from.
  enum class Values {
    computed,  ///< From the basis, which leaves the least residuals.
    /// From the x at the start, through the pivots. A nearly singular basis would turn the rounding
    /// of the data into large errors of x. This keeps x feasible, and the residuals as they were.
    carried
  };

  /// It fails once `may_step` says no. That is asked before each step, and told whether it is a
  /// pivot.
  Simplex(LocalLp& lp, std::function<bool(bool is_pivot)> may_step,
          Values values = Values::computed)
      : variables_(lp.variables),
        lp_(lp),
        tableau_(lp),
        may_step_(std::move(may_step)),
        carries_x_(values == Values::carried) {}

  /// From a nearly optimal x and z that are complementary.
  Outcome cross_over();

  /// From a basis, with the other variables at rest.
  Outcome reoptimize(Indices basis);

  /// Only computes the solution of that basis. Returns false if it is singular.
  bool evaluate(Indices basis);

  [[nodiscard]] bool is_basic(std::size_t j) const { return tableau_.is_basic(j); }

 private:
  Outcome clean_up();
  bool push_duals();
  bool push_primals();
  Outcome run_dual_simplex();
  Outcome run_primal_simplex();
  bool repair();

  Block primal_step(const IndexedVector& column, std::size_t j, double target, double least_pivot);
  Block dual_step(const IndexedVector& row, std::size_t position, double change,
                  double least_pivot);
  bool exchange(std::size_t position, std::size_t j);
  void move_x(const IndexedVector& column, std::size_t j, double change);
  void move_z(const IndexedVector& row, std::size_t position, double change);

  Variable& at(std::size_t position) { return variables_[tableau_.basis()[position]]; }

  std::vector<Variable>& variables_;
  LocalLp& lp_;
  Tableau tableau_;
  std::function<bool(bool)> may_step_;
  bool carries_x_;
};

}  // namespace skipm
