#pragma once

#include "ipm/textbook/path_method.hpp"

namespace skipm {

/// The feasible predictor-corrector method of Mizuno, Todd and Ye, with the inexact directions of
/// Drineas, "Randomized Linear Algebra for Interior Point Methods". With
///
///     N₂(θ) = { ‖s ∘ z − μ‖₂ ≤ θ μ },
///
/// a predictor (σ = 0) goes from N₂(0.25) to the edge of N₂(0.5), and the full step of a corrector
/// (σ = 1) comes back. Each counts as an iteration.
class PredictorCorrector final : public PathMethod {
 public:
  static constexpr double kInner = 0.25;
  static constexpr double kOuter = 0.5;

  PredictorCorrector(Context& context, const StandardForm& form, NewtonSolver& solver,
                     const MethodSettings& settings)
      : PathMethod(context, form, solver, settings, kVanishing) {}

  bool start(Iterate& point) override { return start_feasible(kInner, point); }
  std::optional<StepLengths> step(std::size_t iteration, const Residuals& residuals,
                                  Iterate& point) override;
};

}  // namespace skipm
