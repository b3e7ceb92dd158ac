#pragma once

#include "ipm/newton_system.hpp"
#include "ipm/outer_method.hpp"

namespace skipm {

/// Mehrotra's steps on the homogeneous self-dual model of Xu, Hung and Ye, "A simplified
/// homogeneous and self-dual linear programming algorithm and its implementation":
///
///     A x = b τ,    G x − s = g τ,    Aᵀy + Gᵀz = c τ,    bᵀy + gᵀz − cᵀx = κ,    τ, κ ≥ 0.
///
/// In a QP, Q x is added to c τ and xᵀQx / τ to cᵀx, as Andersen and Ye do in "On a homogeneous
/// algorithm for the monotone complementarity problem".
///
/// Its iterates converge whatever the problem: τ stays positive if there is an optimum, and κ if
/// there is a ray. Any multiple of an iterate is as good, so each is scaled to τ = 1. The residuals
/// and the termination test are then those of the other methods, and a ray shows as an iterate that
/// grows without bound.
class Homogeneous final : public OuterMethod {
 public:
  Homogeneous(Context& context, const StandardForm& form, NewtonSolver& solver,
              const Proximal& proximal);

  bool start(Iterate& point) override;
  std::optional<StepLengths> step(std::size_t iteration, const Residuals& residuals,
                                  Iterate& point) override;
  void visit_memory(MemoryVisitor visit) override { visit("kappa", kappa_); }

 private:
  [[nodiscard]] double duality_gain(const Iterate& v) const;
  bool find_tau_column(const Iterate& point);
  bool find_direction(const Iterate& point, double reduction, double tau_target);
  [[nodiscard]] double longest_step(const Iterate& point) const;

  Context& context_;
  const StandardForm& form_;
  NewtonSolver& solver_;
  NewtonSystem system_;
  double kappa_ = 0;  ///< κ, or 0 before the first step.
  double inexactness_ = 0;
  Vector slope_;       ///< c + 2 Q x, the derivative of cᵀx + xᵀQx.
  double energy_ = 0;  ///< xᵀQx

  Iterate tau_column_;  ///< What a unit of dτ adds to the direction.
  double tau_pivot_ = 0;
  Iterate direction_;
  double dtau_ = 0;
  double dkappa_ = 0;
  Vector target_;
};

}  // namespace skipm
