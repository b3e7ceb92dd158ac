#pragma once

#include <cstddef>
#include <optional>

#include "linalg/vectors.hpp"
#include "skipm/result.hpp"

namespace skipm {

// The interface between the outer methods and linear algebra: the Newton system in (dx, dy), and
// the accuracy that an inexact answer must have. The equations stand at NewtonSolver.

/// The right-hand side of a Newton system.
struct NewtonRhs {
  ConstSpan dual;    ///< h: this rank's columns.
  ConstSpan primal;  ///< r: all rows.
};

struct NewtonStep {
  Vector dx;          ///< This rank's columns.
  Vector dy;          ///< All rows, with the same bits on every rank.
  Vector correction;  ///< v: the part of dx that makes up for an inexact dy. Empty for 0.
  /// ‖e‖∞ of the second equation, from a solver whose accuracy falls with the largest weight.
  double primal_error = 0;
  /// Whether a solve for a step would need iterative refinement, which drafts can then put off.
  bool needs_refinement = false;
};

/// Of several directions from one factor, only the one that is taken needs to be refined.
enum class Refinement {
  at_once,
  later,    ///< The answer is a draft, which has not been checked.
  of_draft  ///< On entry, dx and dy are such a draft for the same right-hand side.
};

/// The stopping rules of a solve. An answer may be returned as soon as it meets any one of
/// `correction`, `reduction`, `residual` and `primal`. With P the preconditioner and e the residual
/// of the second equation before the correction:
struct Accuracy {
  double correction = 0;  ///< √(eᵀP⁻¹e) ≤ correction. This is the size of D⁻¹v, up to the sketch.
  double reduction = 0;  ///< √(eᵀP⁻¹e) has fallen by this factor from the first guess.
  double residual = 0;   ///< ‖e‖₂ ≤ residual.
  double primal = 0;     ///< ‖e‖∞ ≤ primal. Only then may the correction be left out.
  /// For a solver that leaves a residual in the first equation too: a bound that this residual must
  /// meet as well. It should be positive whenever `primal` is.
  double dual = 0;
  /// If positive, an error in the second equation that would spoil the step. A solver without a
  /// correction must stay well below it, and so must the term (Δ − δ) dy.
  double harmful = 0;
  double harmful_dual = 0;  ///< Like `harmful`, for an error in the first equation.
  /// Such a solver may instead cancel its residual eⱼ in the first equation exactly, with
  /// vⱼ = eⱼ / Θⱼ for the barrier term Θⱼ = Dⱼ⁻² − Qⱼⱼ, once Σ Θⱼvⱼ² is at most the square of this.
  double complementarity = 0;
  /// No step will be taken along the answer, so a correction may be left out.
  bool is_trial = false;
  /// Only for a solver that has asked for it with NewtonStep::needs_refinement.
  Refinement refinement = Refinement::at_once;
};

struct NewtonCounts {
  std::size_t inner_iterations = 0;
  std::size_t recoveries = 0;
  double factor_nonzeros = 0;  ///< The size of the largest sparse factor so far.
};

/// The only way from an outer method to linear algebra. For an m × n matrix A it solves
///
///     −D⁻² (dx − v) − Q₀ dx + Aᵀ dy = h        n equations, distributed
///                      A dx + Δ dy  = r        m equations, replicated
///
/// Q₀ is Q without its diagonal. It must be zero unless the solver was constructed with Q.
///
/// v = 0 in an exact solve. An inexact solve chooses v so that both equations still hold,
/// the second up to a term in Δ. The outer method moves v into the complementarity equations,
/// which tolerate it.
///
/// Δ is diagonal, at least δ I, and larger only where δ would be lost to rounding.
class NewtonSolver {
 public:
  virtual ~NewtonSolver() = default;

  /// Sets μ, the mean of s ∘ z, for the coming factor and its solves.
  virtual void set_mu(double /*mu*/) {}

  /// Whether the solver's factors break down unless the outer method keeps ρ and δ well above
  /// rounding.
  [[nodiscard]] virtual bool needs_regularization() const { return false; }

  /// Factors the system, or its preconditioner, for D² = diag(weights) and δ > 0. The weights must
  /// stay unchanged until the next call. The random choices depend on `iteration`. Returns false if
  /// the factorisation fails. Collective.
  [[nodiscard]] virtual bool factor(ConstSpan weights, double delta, std::size_t iteration) = 0;

  /// Solves the system that was factored last. On entry step.dy is the first guess. If the accuracy
  /// is beyond reach, the best answer found is returned. Returns false if there is none, or if time
  /// has run out. Collective.
  [[nodiscard]] virtual bool solve(const NewtonRhs& rhs, const Accuracy& accuracy,
                                   NewtonStep& step) = 0;

  /// The extreme eigenvalues of the last normal matrix, with and without its preconditioner.
  /// Returns nothing unless diagnostics were asked for and could be computed. Collective.
  virtual std::optional<Spectra> spectra() { return std::nullopt; }

  /// Totals since construction.
  [[nodiscard]] virtual NewtonCounts counts() const = 0;
};

}  // namespace skipm
