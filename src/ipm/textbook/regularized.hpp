#pragma once

#include "ipm/textbook/path_method.hpp"
#include "ipm/textbook/path_step.hpp"

namespace skipm {

/// Algorithm 2.1 of Cornelis and Vanroose, "Convergence analysis of a regularized inexact
/// interior-point method for linear programming problems", with the parameters of its experiments.
/// With the primal and dual residuals r_p and r_d, its iterates stay in
///
///     N = { s ∘ z ≥ γ μ,   sᵀz ≥ γ_p ‖r_p‖ or ‖r_p‖ ≤ ε_p,   sᵀz ≥ γ_d ‖r_d‖ or ‖r_d‖ ≤ ε_d }.
///
/// There is no correction: the inner solver leaves at most (1 − τ₁) ‖r_p‖ in the primal equation.
class Regularized final : public PathMethod {
 public:
  static constexpr double kGamma = 1e-8;         ///< Also γ_p and γ_d.
  static constexpr double kSigma = 0.1;          ///< β₁
  static constexpr double kSureDescent = 0.9;    ///< β₂
  static constexpr double kLeastDescent = 0.95;  ///< β₃
  static constexpr double kTau = 0.95;           ///< τ₁, unless β₁ + τ₁ > 1 asks for more.

  Regularized(Context& context, const StandardForm& form, NewtonSolver& solver,
              const MethodSettings& settings);

  bool start(Iterate& point) override;
  std::optional<StepLengths> step(std::size_t iteration, const Residuals& residuals,
                                  Iterate& point) override;

 private:
  [[nodiscard]] bool is_central(const Iterate& point, StepLengths lengths, double mu) const;
  void follow_residuals(const Residuals& now, const Iterate& point);
  [[nodiscard]] bool residuals_allow(StepLengths lengths, double mu) const;

  double gamma_;
  double sigma_;
  double primal_tolerance_;  ///< ε_p
  double dual_tolerance_;    ///< ε_d
  // ‖r_p‖² and ‖r_d‖² along the direction, as functions of 1 − α.
  Quadratic primal_squares_;
  Quadratic dual_squares_;
};

}  // namespace skipm
