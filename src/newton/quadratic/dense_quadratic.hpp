#pragma once

#include <memory>

#include "newton/augmented/augmented_direct.hpp"
#include "newton/quadratic/dense_augmented_factor.hpp"

namespace skipm {

/// Solves the Newton systems of a dense Q with a DenseAugmentedFactor.
///
/// That factor satisfies the second equation, and the first for all variables but the coupled ones
/// outside its working set. Conjugate gradients, which keep those equations, reduce the residual of
/// these until the correction v can take it. A step reads all of Q. So once the steps have cost as
/// much as more pivots would, the working set grows, and the next iteration begins with the
/// threshold that this has reached.
///
/// Where H is singular and only the rows make the system regular, eliminating H first can spoil the
/// answer. An AugmentedDirect then takes over.
class DenseQuadratic final : public NewtonSolver {
 public:
  /// With `is_exact` all variables are pivots. The matrices must outlive this. Collective.
  DenseQuadratic(Context& context, const ConstraintMatrix& matrix, const Hessian& hessian,
                 bool is_exact);

  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  [[nodiscard]] NewtonCounts counts() const override;

 private:
  /// Both are stacked.
  struct Draft {
    Vector solution;
    Vector residual;
  };

  bool improve(const Accuracy& accuracy, Draft& draft);
  bool reduce_left_out(const Accuracy& accuracy, Draft& draft);
  bool grow();
  [[nodiscard]] AugmentedMatrix::Error error_of(Vector residual, const Accuracy& accuracy) const;
  bool fall_back(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step);

  Context& context_;
  const ConstraintMatrix& a_;
  const Hessian& hessian_;
  AugmentedMatrix matrix_;
  DenseAugmentedFactor factor_;
  double threshold_;
  double spent_ = 0;  ///< The cost of the steps since the working set last changed.
  bool has_grown_ = false;
  bool is_absorbed_ = false;  ///< The correction is to take the residual outside the working set.
  std::unique_ptr<AugmentedDirect> fallback_;
  NewtonCounts counts_;
};

}  // namespace skipm
