#pragma once

#include "ipm/mehrotra.hpp"

namespace skipm {

/// The method of Pougkakiotis and Gondzio, "An interior point-proximal method of multipliers for
/// convex quadratic programming". Each iteration is one of Mehrotra's on the subproblem
///
///     minimise  cᵀx + ½ xᵀQx + ρ/2 ‖x − ζ‖² + 1/(2δ) ‖A x − b‖² − λᵀ(A x − b),   G x ≥ g,
///
/// which is strongly convex whatever the ranks of Q and A. The penalties ρ and δ fall with μ. The
/// estimates ζ and λ move to every new iterate. The paper holds them back until a residual has
/// fallen, which stalls where multipliers have far to go.
class ProximalMultipliers final : public OuterMethod {
 public:
  /// The penalties ρ = δ follow `per_mu` · μ, between `least` and `most`, on the scaled problem.
  struct Schedule {
    double most;
    double per_mu;
    double least;
  };

  /// A solver that refines its answer needs only tiny penalties, and larger ones cost iterations.
  static constexpr Schedule kForDirect{.most = 1e-10, .per_mu = 1e-10, .least = 1e-16};
  /// A preconditioner that is factored without pivoting needs ρ δ near the rounding unit.
  static constexpr Schedule kForSparsified{.most = 1e-8, .per_mu = 1e-6, .least = 1e-10};

  ProximalMultipliers(Context& context, const StandardForm& form, NewtonSolver& solver,
                      std::size_t max_correctors, const MethodSettings& settings,
                      Schedule schedule);

  bool start(Iterate& point) override;
  std::optional<StepLengths> step(std::size_t iteration, const Residuals& residuals,
                                  Iterate& point) override;
  void visit_memory(MemoryVisitor visit) override;

 private:
  const StandardForm& form_;
  MethodSettings settings_;
  Schedule schedule_;
  Mehrotra mehrotra_;
  double penalty_;  ///< ρ and δ, unless the user has fixed them.
  double rho_ = 0;  ///< ρ in the last step.
  /// If the last step has left a larger primal residual than this, the penalties fall.
  double stuck_above_ = kInfinity;
};

}  // namespace skipm
