#pragma once

#include "ipm/textbook/path_method.hpp"

namespace skipm {

/// Algorithm 1 of "Sketching for Infeasible Interior-Point Methods", which is Algorithm 2 of
/// Chowdhury, London, Avron and Drineas, "Speeding up Linear Programming using Randomized Linear
/// Algebra". With r all the residuals, its iterates stay in
///
///     N(γ) = { s ∘ z ≥ (1 − γ) μ,   ‖r‖ / ‖r⁰‖ ≤ μ / μ⁰ }.
///
/// Each direction has ‖v‖₂ ≤ γσμ/4, and each step is the one of least μ within N(γ). From a
/// feasible start the second condition is void, which gives the feasible method of Drineas,
/// "Randomized Linear Algebra for Interior Point Methods".
class LongStep final : public PathMethod {
 public:
  static constexpr double kGamma = 0.999;
  static constexpr double kSigma = 0.5;

  LongStep(Context& context, const StandardForm& form, NewtonSolver& solver,
           const MethodSettings& settings, bool feasible);

  bool start(Iterate& point) override;
  std::optional<StepLengths> step(std::size_t iteration, const Residuals& residuals,
                                  Iterate& point) override;
  void visit_memory(MemoryVisitor visit) override { visit("least_mu", least_mu_); }

 private:
  double gamma_;
  double sigma_;
  bool feasible_;
  double least_mu_ = 0;  ///< μ⁰ ‖r‖ / ‖r⁰‖
};

}  // namespace skipm
