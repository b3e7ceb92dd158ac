#pragma once

#include <cstddef>

#include "ipm/residuals.hpp"
#include "ipm/standard_form.hpp"
#include "newton/newton_solver.hpp"

namespace skipm {

/// What a direction aims at.
struct Aim {
  ConstSpan products;      ///< The target for s ∘ z.
  double reduction = 1;    ///< The fraction of each residual that a full step removes.
  double inexactness = 0;  ///< η in the stopping rule ‖R⁻ᵀe‖ ≤ η √μ.
};

/// Newton's equations at an iterate, with proximal terms ρ and δ centred on that iterate:
///
///     A dx + δ dy           = reduction · primal residual
///     G dx − ds             = reduction · bound residual
///     Aᵀdy + Gᵀdz − ρ dx    = reduction · dual residual
///     Z ds + S dz           = products − s ∘ z
///
/// The proximal terms make dependent rows and free variables harmless. They bend the direction but
/// not the problem, so the method still converges to a solution of the original. Eliminating ds
/// and dz leaves the system of NewtonSolver, with D⁻² = Gᵀ S⁻¹ Z G + ρ.
class NewtonSystem {
 public:
  NewtonSystem(const StandardForm& form, NewtonSolver& solver) : form_(form), solver_(solver) {}

  /// The point and its residuals must stay unchanged until the last solve(). Collective.
  [[nodiscard]] bool factor(const Iterate& point, const Residuals& residuals,
                            std::size_t iteration);

  /// On entry direction.y is the first guess. The error of an inexact solve goes into the last
  /// equation. Collective.
  [[nodiscard]] bool solve(const Aim& aim, Iterate& direction);

 private:
  [[nodiscard]] Accuracy accuracy_for(const Aim& aim) const;

  const StandardForm& form_;
  NewtonSolver& solver_;

  const Iterate* point_ = nullptr;
  const Residuals* residuals_ = nullptr;
  Vector inverse_s_;
  Vector weights_;  ///< D²
  Vector h_;
  Vector primal_rhs_;
  NewtonStep step_;
};

}  // namespace skipm
