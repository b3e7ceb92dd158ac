#pragma once

#include <cstddef>
#include <memory>
#include <string_view>

#include "linalg/matrix/constraint_matrix.hpp"
#include "newton/newton_solver.hpp"
#include "newton/normal/inner_solver.hpp"
#include "newton/normal/normal_operator.hpp"
#include "newton/precond/preconditioner.hpp"
#include "parallel/context.hpp"

namespace skipm {

// The Newton solver that applies a preconditioned Krylov method to the normal equations, and
// corrects dx for the error that is left.

/// The options that govern the inner solver. They mean what they do in Options.
struct InnerRules {
  Krylov krylov = Krylov::cg;
  std::optional<double> tolerance{};
  std::optional<std::size_t> steps{};
  bool correction = true;
  bool diagnostics = false;
  /// Whether CG takes over for good, once `krylov` has missed its target twice in one solve.
  bool falls_back_on_cg = false;
  /// Whether trial directions get the correction v too. `hybrid` does without: with the heavy
  /// columns kept, an error hardly bends a trial direction.
  bool corrects_trials = true;
};

/// Solves the Newton system through the normal equations
///
///     M dy = r + A D² h,      M = A D² Aᵀ + Δ,      dx = D² (Aᵀdy − h) + v.
///
/// Whatever the inner solver reports, the residual e = r − A dx − Δ dy is that of the dx that
/// will be returned. The correction v satisfies A v = (P − Δ) P⁻¹ e. A preconditioner with which
/// the accuracy is not reached is strengthened and built again.
class NormalEquations final : public NewtonSolver {
 public:
  /// Collective.
  NormalEquations(Context& context, const ConstraintMatrix& matrix,
                  std::unique_ptr<Preconditioner> preconditioner, const InnerRules& rules);

  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  std::optional<Spectra> spectra() override;
  [[nodiscard]] NewtonCounts counts() const override { return counts_; }

 private:
  enum class Outcome { converged, rounding_only, too_slow, stagnated, not_finite, stopped };

  /// Sizes of the residual e, the same on every rank.
  struct Error {
    double natural = 0;    ///< ‖R⁻ᵀe‖
    double euclidean = 0;  ///< ‖e‖₂
    double largest = 0;    ///< ‖e‖∞
  };

  [[nodiscard]] const GramFactor& root() const { return preconditioner_->factor(); }
  bool build();
  void report_remedy(std::string_view symptom, std::string_view remedy);
  static std::string_view symptom_of(Outcome outcome);
  bool sharpen(const Accuracy& accuracy, ConstSpan dy);
  bool recover(std::string_view symptom);
  [[nodiscard]] bool corrects() const;
  [[nodiscard]] double target_for(const Accuracy& accuracy, double first_error) const;
  Outcome take_fixed_steps(const NewtonRhs& rhs, NewtonStep& step);
  Outcome converge(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step);
  [[nodiscard]] bool only_rounding_left(const NewtonStep& step) const;
  std::size_t run_inner_solver(const NewtonRhs& rhs, InnerTask task, NewtonStep& step);
  void restart(const NewtonRhs& rhs, NewtonStep& step);
  void advance(const NewtonRhs& rhs, ConstSpan update, NewtonStep& step);
  void measure(const NewtonRhs& rhs, ConstSpan dy);
  void size_up();
  void solve_directly(const NewtonRhs& rhs, NewtonStep& step);
  void correct(const Accuracy& accuracy, NewtonStep& step);

  Context& context_;
  const ConstraintMatrix& matrix_;
  std::unique_ptr<Preconditioner> preconditioner_;
  NormalOperator normal_;
  InnerRules rules_;
  /// Made on first use, which an exact factor may never need.
  std::unique_ptr<InnerSolver> inner_;

  ConstSpan weights_;
  double delta_ = 0;
  std::size_t iteration_ = 0;
  std::size_t failures_ = 0;  ///< Failures of the preconditioner in this iteration.
  NewtonCounts counts_;

  Vector residual_;  ///< e
  Vector halfway_;   ///< R⁻ᵀe
  Error error_;
};

}  // namespace skipm
