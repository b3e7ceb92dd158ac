#pragma once

#include <cstddef>
#include <optional>

#include "ipm/memory.hpp"
#include "ipm/primal_regularization.hpp"
#include "ipm/residuals.hpp"
#include "ipm/settings.hpp"
#include "ipm/standard_form.hpp"
#include "newton/newton_solver.hpp"

namespace skipm {

// The Newton direction (dx, dy, ds, dz) at an iterate. This module reduces Newton's equations to
// the system of NewtonSolver, chooses the accuracy of the solve, and recovers ds and dz.

/// The primal and dual proximal terms: ρ is added to D⁻², and δI to A D² Aᵀ.
struct Proximal {
  /// The defaults only keep D² finite and the normal matrix definite. Any more slows a variable or
  /// multiplier that has far to go, and the factorisations add what their rounding needs.
  double rho = 1e-16;
  double delta = 1e-16;
  /// A variable far from its bound has D⁻² = μ / x². A free one gets this share of that on top of
  /// ρ, so that it does not swamp the normal matrix.
  double free_share = 1e-2;
  bool adapts = false;  ///< Whether PrimalRegularization may raise ρ.

  /// Returns a copy with the user's ρ and δ, where given. A ρ from the user is never raised.
  [[nodiscard]] Proximal with(const MethodSettings& settings) const {
    return {settings.rho.value_or(rho), settings.delta.value_or(delta), free_share,
            adapts && !settings.rho};
  }
};

/// The stopping rule ‖R⁻ᵀe‖ ≤ η √μ, with the errors that are negligible or harmful at this iterate.
Accuracy accuracy_at(const StandardForm& form, const Residuals& residuals, double inexactness);

/// What a direction aims at.
struct Aim {
  ConstSpan products;                  ///< The target for s ∘ z.
  double reduction = 1;                ///< The fraction of each residual that a full step removes.
  double inexactness = 0;              ///< η for accuracy_at().
  std::optional<Accuracy> accuracy{};  ///< If set, it replaces accuracy_at().
  bool is_trial = false;               ///< As in Accuracy.
  /// A cost for each unit of slack. On a variable with two bounds the two cancel.
  double damping = 0;
  Refinement refinement = Refinement::at_once;  ///< As in Accuracy.
};

/// Newton's equations at an iterate, with proximal terms ρ and δ centred on that iterate:
///
///     A dx + δ dy                = reduction · primal residual
///     G dx − ds                  = reduction · bound residual
///     Aᵀdy + Gᵀdz − (Q + ρ) dx   = reduction · dual residual
///     Z ds + S dz                = products − s ∘ z
///
/// The proximal terms make dependent rows and free variables harmless. They bend the direction but
/// not the problem, so the method still converges to a solution of the original. Eliminating ds
/// and dz leaves the system of NewtonSolver, with D⁻² = Gᵀ S⁻¹ Z G + diag(Q) + ρ.
class NewtonSystem {
 public:
  NewtonSystem(const Communicator& comm, const StandardForm& form, NewtonSolver& solver,
               const Proximal& proximal)
      : comm_(comm), form_(form), solver_(solver), proximal_(proximal) {}

  void set_proximal(const Proximal& proximal) { proximal_ = proximal; }

  /// Computes D² at `point` and factors the system. Returns false on failure. The point and its
  /// residuals must stay unchanged until the last solve(). Collective.
  [[nodiscard]] bool factor(const Iterate& point, const Residuals& residuals,
                            std::size_t iteration);

  /// Computes the direction for `aim`, or returns false. On entry direction.y is the first guess.
  /// The error of an inexact solve goes into the complementarity equations. Collective.
  [[nodiscard]] bool solve(const Aim& aim, Iterate& direction);

  /// Whether the last solve has shown that drafts would save work.
  [[nodiscard]] bool needs_refinement() const { return step_.needs_refinement; }

  /// Shrinks the proximal term of the free variables, for later iterations, if it has kept this
  /// direction from removing the dual residual. Collective.
  void review_proximal(const Iterate& direction);
  void visit_memory(MemoryVisitor visit) {
    visit("free_relief", free_relief_);
    regularization_.visit_memory(visit);
  }

  /// The 2-norm of the error that the last solve left in the complementarity equations. Collective.
  [[nodiscard]] double complementarity_error() const;

 private:
  [[nodiscard]] bool factor_weights();
  [[nodiscard]] bool solve_for_step(Accuracy accuracy);

  const Communicator& comm_;
  const StandardForm& form_;
  NewtonSolver& solver_;
  Proximal proximal_;
  PrimalRegularization regularization_;
  double free_relief_ = 1;  ///< The factor by which review_proximal() has shrunk `free_share`.
  double free_weight_ = 0;  ///< A free variable's D⁻² gains this over 1 + x².

  const Iterate* point_ = nullptr;
  const Residuals* residuals_ = nullptr;
  std::size_t iteration_ = 0;
  Vector inverse_s_;
  Vector weights_;  ///< D²
  Vector h_;
  Vector primal_rhs_;
  NewtonStep step_;
};

}  // namespace skipm
