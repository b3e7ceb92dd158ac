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
/// dual push is a step of the dual simplex method and a primal push one of the primal, so the class
/// has both methods too. They remove the infeasibilities that the pushes leave, and those
/// that a change of the problem brings. Both price by Devex.
class Simplex {
 public:
  enum class Outcome { optimal, infeasible, failed };

  /// Where the values of the basic variables come from.
  enum class Values {
    computed,  ///< Solved from the basis, which leaves the least residuals.
    /// Updated from the starting x at each pivot. A nearly singular basis would turn the rounding
    /// of the data into large errors of x. Updating keeps x feasible, and the residuals as they
    /// were.
    carried
  };

  /// It keeps the factor of the basis from one run to the next, between which the variables may
  /// change.
  explicit Simplex(LocalLp& lp) : variables_(lp.variables), lp_(lp), tableau_(lp) {}

  /// `may_step` is called before each step of the coming runs, and told whether the step is a
  /// pivot. Once it returns false, the outcome is `failed`.
  void set_rules(std::function<bool(bool is_pivot)> may_step, Values values) {
    may_step_ = std::move(may_step);
    carries_x_ = values == Values::carried;
  }

  /// Finds an optimal basis, starting from nearly optimal x and z that are complementary.
  Outcome cross_over();

  /// Finds an optimal basis, starting from `basis`. Each nonbasic variable should be at a bound, or
  /// at 0 if it is free. A basis of the wrong size or rank is repaired. It fails at once if more
  /// than `most_errors` basic variables violate their bounds.
  Outcome reoptimize(const Indices& basis, std::size_t most_errors);
  /// After the outcome `infeasible`: a Farkas ray, with an entry for each row.
  [[nodiscard]] const Vector& farkas_ray() const { return farkas_ray_; }

  /// Computes x and z of `basis`, without pivoting. Returns false if the basis is singular.
  bool evaluate(Indices basis);

  [[nodiscard]] Tableau& tableau() { return tableau_; }
  [[nodiscard]] bool is_basic(std::size_t j) const { return tableau_.is_basic(j); }

 private:
  Outcome clean_up(std::size_t most_errors = kNoPlace);
  bool push_duals();
  bool push_primals();
  Outcome run_dual_simplex();
  Outcome run_primal_simplex();
  bool repair(IndexSpan given);
  bool repair() { return repair(tableau_.basis()); }
  void flip_bounds(const IndexedVector& row, double shortfall);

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
  bool carries_x_ = false;
  Vector farkas_ray_;
};

}  // namespace skipm
