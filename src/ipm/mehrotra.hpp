#pragma once

#include <optional>

#include "ipm/newton_system.hpp"
#include "ipm/outer_method.hpp"

namespace skipm {

/// The predictor-corrector method of Mehrotra, "On the implementation of a primal-dual interior
/// point method", with inexact directions, and with the correctors of Gondzio, "Multiple centrality
/// corrections in a primal-dual method for linear programming".
class Mehrotra final : public OuterMethod {
 public:
  Mehrotra(Context& context, const StandardForm& form, NewtonSolver& solver,
           const Proximal& proximal, std::size_t max_correctors, bool is_warm);

  void set_proximal(const Proximal& proximal) { system_.set_proximal(proximal); }

  bool start(Iterate& point) override;
  std::optional<StepLengths> step(std::size_t iteration, const Residuals& residuals,
                                  Iterate& point) override;
  void visit_memory(MemoryVisitor visit) override {
    visit("inexactness", inexactness_);
    visit("was_short", was_short_);
    visit("damping", damping_);
    system_.visit_memory(visit);
  }

 private:
  bool solve_for(ConstSpan products, Aim aim, Iterate& direction);
  bool predict();
  double choose_centring(const Iterate& point, double mu) const;
  bool correct(double target_mu, const Aim& aim);
  RatioTest improve_centrality(const Iterate& point, double target_mu, const Aim& aim);
  void adapt_inexactness(StepLengths lengths, std::size_t inner_steps);

  Context& context_;
  const StandardForm& form_;
  NewtonSolver& solver_;
  NewtonSystem system_;
  std::size_t max_correctors_;
  Iterate direction_;
  Iterate trial_;
  Vector target_;  ///< The target for s ∘ z, of direction_ and of trial_.
  Vector trial_target_;
  double inexactness_;  ///< η in the inner stopping rule ‖R⁻ᵀe‖ ≤ η √μ.
  /// κ: each slack costs κ times the target μ. It is 0 except after a warm start.
  double damping_;
  double was_short_ = 0;  ///< 1 if the last step was short before its centrality correctors.
};

}  // namespace skipm
