#pragma once

#include <memory>

#include "linalg/factor/gram_factor.hpp"
#include "linalg/factor/partial_cholesky.hpp"
#include "linalg/matrix/constraint_matrix.hpp"
#include "linalg/shift_ladder.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// A constraint preconditioner for the augmented matrix of a dense Q:
///
///     P = [ −UᵀU  Aᵀ ]      with the Schur complement  WᵀW + Δ,  W = U⁻ᵀAᵀ.
///         [   A   Δ  ]
///
/// On the coupled variables, U is a PartialCholesky factor of H = D⁻² + Q₀. Its pivots are a
/// working set: the variables whose *score* is high. That is the ratio of what is left of Qⱼⱼ after
/// the earlier pivots, to the barrier term Θⱼ = Dⱼ⁻² − Qⱼⱼ. A variable that nears a bound has a
/// large Θⱼ, and drops out. Once all are pivots, P is the augmented matrix itself.
///
/// All functions but the accessors are collective.
class DenseAugmentedFactor {
 public:
  /// The matrices must outlive this.
  DenseAugmentedFactor(Context& context, const ConstraintMatrix& matrix, const Hessian& hessian);

  /// Factors until no score is above `threshold`. The weights must stay unchanged until the next
  /// call. Returns false if that fails, or time runs out.
  [[nodiscard]] bool factor(ConstSpan weights, double delta, double threshold);
  /// Goes on until there are at least so many pivots.
  [[nodiscard]] bool extend(std::size_t least_pivots);

  /// Applies P⁻¹ in place to a stacked vector, as AugmentedMatrix has it.
  void solve(Span v) const;

  [[nodiscard]] const PartialCholesky& cholesky() const { return cholesky_; }
  [[nodiscard]] std::size_t order() const { return q_.share().global; }
  /// The highest score outside the working set, on all ranks.
  [[nodiscard]] double highest_score() const { return highest_score_; }

  /// Calls visit(j, Θⱼ) on this rank's coupled variables outside the working set.
  template <typename Visit>
  void for_each_left_out(Visit visit) const {
    for (const std::size_t k : cholesky_.rest()) visit(q_.variables()[k], barriers_[k]);
  }

 private:
  bool eliminate(std::size_t least_pivots);
  bool eliminate_anew(std::size_t least_pivots);
  Vector update_scores();
  bool factor_schur_complement();

  Context& context_;
  const Communicator& comm_;
  const ConstraintMatrix& matrix_;
  DenseHessian q_;
  Vector squares_;     ///< Qⱼⱼ, for the coupled variables,
  Vector barriers_;    ///< and Θⱼ.
  Indices uncoupled_;  ///< The other variables, with the slacks.
  PartialCholesky cholesky_;
  ShiftLadder ladder_{8};
  Vector w_;  ///< The coupled variables' rows of W, one after another.
  std::unique_ptr<GramFactor> schur_;
  ConstSpan weights_;
  double delta_ = 0;
  double threshold_ = 0;
  double highest_score_ = 0;
};

}  // namespace skipm
