#pragma once

#include <cstddef>
#include <vector>

#include "parallel/partition.hpp"
#include "problem/problem_view.hpp"
#include "skipm/result.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// Whether this rank's column j has one entry and a square, and is free or never held by a bound,
/// as the slack of a squared hinge loss is. `first` is the global index of this rank's first
/// column.
bool is_unheld_singleton(const ProblemView& problem, std::size_t first, std::size_t j);

/// The dual of a problem, and the way back. The dual of a tall problem is wide, and its columns,
/// which are the constraints, are spread evenly over the ranks.
///
/// With each xⱼ measured from its bound that is nearer to 0, and when minimising, the dual is
///
///     maximise bᵀy − wᵀt − ½ uᵀu    subject to    aⱼᵀy − tⱼ − (F u)ⱼ ≤ cⱼ,    t ≥ 0,
///
/// where F Fᵀ = Q, and yᵢ has the sign of its row's bound bᵢ. A ranged row has a second yᵢ, and tⱼ
/// exists only if xⱼ has a second bound, at the distance wⱼ. The inequality is an equation for a
/// free xⱼ, and turns round for an upper bound. A column with one entry becomes a row with one
/// entry, which presolve makes a bound on y: so ℓ1 regression comes down to a row for each
/// coefficient. If that column has a square and is free, its row defines uⱼ, and
/// eliminate_residuals() makes it a square of y.
class Dualized final : public Transform {
 public:
  /// Collective.
  Dualized(const Communicator& comm, const ProblemView& primal);

  [[nodiscard]] ProblemView problem() const override { return {dual_, analysis_}; }
  [[nodiscard]] Solution forward(Solution start) const override;
  [[nodiscard]] Solution postsolve(Solution of_dual) const override;
  /// A ray that improves the dual shows that the primal is infeasible, and the other way round.
  [[nodiscard]] Ray postsolve_ray(Ray ray) const override;

 private:
  [[nodiscard]] Vector multipliers_from(ConstSpan dual_x) const;
  void add_multipliers();
  void add_second_bounds();
  void add_squares();
  void add_rows();
  void add_variable(double cost, double lower, double upper);
  [[nodiscard]] bool is_anchored_below(std::size_t j) const;

  const Communicator& comm_;
  ProblemView primal_;
  Share rows_;
  Share cols_;
  Vector lower_;  ///< The bounds of x, without those that cannot hold.
  Vector upper_;
  Vector anchors_;   ///< For each of this rank's xⱼ: the bound from which it is measured, or 0.
  Vector gradient_;  ///< At the anchors.
  // This rank's columns of the dual are those of its rows_, and then one for each of these.
  std::vector<std::size_t> ranged_rows_;
  std::vector<std::size_t> boxed_cols_;
  SparseColumns root_;  ///< F
  Problem dual_;
  SharedAnalysis analysis_;
};

}  // namespace skipm
