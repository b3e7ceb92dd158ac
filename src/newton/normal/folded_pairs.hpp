#pragma once

#include <cstddef>
#include <memory>
#include <utility>

#include "linalg/matrix/folding.hpp"
#include "newton/newton_solver.hpp"

namespace skipm {

/// In the Newton system, a column a and its twin σa act as the one column a, with
///
///     d² = d₁² + d₂²,    d² h = d₁² h₁ + σ d₂² h₂,    dx = dx₁ + σ dx₂.
///
/// Solving for that column halves every pass over A.
class FoldedPairs final : public NewtonSolver {
 public:
  /// `solver` is one for folding.folded().
  FoldedPairs(const Folding& folding, std::unique_ptr<NewtonSolver> solver)
      : folding_(folding),
        solver_(std::move(solver)),
        folded_weights_(folding.folded().cols()),
        folded_h_(folded_weights_),
        twin_weights_(folded_weights_),
        twin_values_(folded_weights_) {}

  void set_mu(double mu) override { solver_->set_mu(mu); }
  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  std::optional<Spectra> spectra() override { return solver_->spectra(); }
  [[nodiscard]] NewtonCounts counts() const override { return solver_->counts(); }

 private:
  const Folding& folding_;
  std::unique_ptr<NewtonSolver> solver_;

  ConstSpan weights_;
  Vector folded_weights_;
  Vector folded_h_;
  Vector twin_weights_;  ///< For each folded column, like those above.
  Vector twin_values_;
  NewtonStep folded_step_;
};

}  // namespace skipm
