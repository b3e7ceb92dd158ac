#pragma once

#include <cstddef>
#include <vector>

#include "parallel/partition.hpp"
#include "problem/problem_view.hpp"
#include "skipm/result.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// The dual of a problem, and the way back. The dual of a tall problem is wide, and its columns,
/// which are the constraints, are spread evenly over the ranks.
///
/// With each xⱼ measured from its bound that is nearer to 0, and when minimising, the dual is
///
///     maximise bᵀy − wᵀt    subject to    aⱼᵀy − tⱼ ≤ cⱼ,    t ≥ 0,
///
/// where yᵢ has the sign of its row's bound bᵢ. A ranged row has a second yᵢ, and tⱼ exists only if
/// xⱼ has a second bound, at the distance wⱼ. The inequality is an equation for a free xⱼ, and
/// turns round for an upper bound. A column with one entry becomes a row with one entry, which
/// presolve makes a bound on y: so ℓ1 regression comes down to a row for each coefficient.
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
  void add_rows();
  void add_variable(double cost, double lower, double upper);
  [[nodiscard]] bool is_anchored_below(std::size_t j) const;

  const Communicator& comm_;
  ProblemView primal_;
  Share rows_;
  Share cols_;
  Vector anchors_;  ///< For each of this rank's xⱼ: the bound from which it is measured, or 0.
  // This rank's columns of the dual are those of its rows_, and then one for each of these.
  std::vector<std::size_t> ranged_rows_;
  std::vector<std::size_t> boxed_cols_;
  Problem dual_;
  SharedAnalysis analysis_;
};

}  // namespace skipm
