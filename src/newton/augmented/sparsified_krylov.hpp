#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "linalg/krylov/distributed_ksp.hpp"
#include "newton/newton_solver.hpp"
#include "newton/precond/sparsified_preconditioners.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// Solves the Newton system with a SparsifiedPreconditioner: by MINRES on the augmented matrix K,
/// or by CG or MINRES on the normal equations. In section 4, Gondzio, Pougkakiotis and Pearson ask
/// the inner solver for
///
///     ‖residual‖₂ ≤ min(10⁻³, max(μ / 10, tolerance)) · min(1, ‖right-hand side‖₂),
///
/// and the residual must also be harmless to the step. Where a barrier term dominates a row of K,
/// the correction takes up most of its residual. If the inner steps run out before these targets
/// are met, the preconditioner is built again with less left out.
class SparsifiedKrylov final : public NewtonSolver {
 public:
  /// settings.precond and settings.krylov must not be `automatic`. Collective.
  SparsifiedKrylov(Context& context, const ConstraintMatrix& matrix, const Hessian* hessian,
                   const NewtonSettings& settings);

  void set_mu(double mu) override { mu_ = mu; }
  [[nodiscard]] bool needs_regularization() const override { return true; }
  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  [[nodiscard]] NewtonCounts counts() const override { return counts_; }

 private:
  /// Bounds on the 2-norm of a residual, and on the largest entry of each of its blocks.
  struct Targets {
    double euclidean = kInfinity;
    double dual = kInfinity;
    double primal = kInfinity;
    double correction = 0;  ///< The bound on each entry of D⁻¹v, for the correction v.
  };

  bool build();
  std::optional<std::string> strengthen();
  bool move_to_cholesky();
  [[nodiscard]] Targets targets_for(ConstSpan rhs, const Accuracy& accuracy) const;
  [[nodiscard]] double error_of(ConstSpan residual, const Targets& targets) const;
  double converge(ConstSpan rhs, const Targets& targets, Vector& solution);
  std::size_t run(Vector rhs, const Targets& targets, std::size_t max_steps, Span u);
  [[nodiscard]] double correction_for(std::size_t j, double residual, const Targets& targets) const;

  void apply(ConstSpan v, Span product) const;
  [[nodiscard]] Vector reduce(ConstSpan residual) const;
  [[nodiscard]] Vector expand(ConstSpan residual, ConstSpan u) const;

  Context& context_;
  const NewtonSettings settings_;
  const bool augmented_;
  AugmentedMatrix matrix_;
  DroppingRule rule_;
  std::unique_ptr<SparsifiedPreconditioner> preconditioner_;
  std::optional<Sparsification> analysed_;
  DistributedKsp ksp_;

  double mu_ = 0;
  bool may_move_to_cholesky_ = settings_.precond == Precond::dropping_ldlt;
  NewtonCounts counts_;
};

}  // namespace skipm
