#pragma once

#include <cstddef>

#include "linalg/shift_ladder.hpp"
#include "newton/augmented/augmented_factor.hpp"
#include "newton/newton_solver.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// Solves the Newton system by an LDLᵀ factorisation of the augmented matrix K (see
/// AugmentedMatrix), and iterative refinement.
///
/// K is quasi-definite, so it can be factored in any order once its diagonal is shifted far enough
/// from zero. Refinement aims at the system without that shift. Where refinement leaves a harmful
/// error, the pivots are chosen for stability instead.
class AugmentedDirect final : public NewtonSolver {
 public:
  /// Analyses the pattern, but allocates no factor yet. `hessian` may be null. Collective.
  AugmentedDirect(Context& context, const ConstraintMatrix& matrix, const Hessian* hessian);

  [[nodiscard]] const FactorCounts& analysis() const { return factor_.analysis(); }
  [[nodiscard]] bool is_distributed() const { return factor_.is_distributed(); }

  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  [[nodiscard]] NewtonCounts counts() const override { return counts_; }

 private:
  using Error = AugmentedMatrix::Error;

  bool factor_shifted();
  Error refine(ConstSpan rhs, const Accuracy& accuracy, Vector& solution);

  Context& context_;
  AugmentedMatrix matrix_;
  AugmentedFactor factor_;
  ShiftLadder ladder_{8};
  NewtonCounts counts_;
};

}  // namespace skipm
