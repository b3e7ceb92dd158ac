#pragma once

#include <cstddef>
#include <memory>
#include <utility>

#include "linalg/matrix/merged_matrix.hpp"
#include "newton/newton_solver.hpp"

namespace skipm {

/// In the Newton system, a column a and its parallel partner σa act as the one column a, with
///
///     d² = d₁² + d₂²,    d² h = d₁² h₁ + σ d₂² h₂,    dx = dx₁ + σ dx₂.
///
/// Solving for that column halves every pass over A.
class MergedPairs final : public NewtonSolver {
 public:
  /// `solver` is one for merged.leaders().
  MergedPairs(const MergedMatrix& merged, std::unique_ptr<NewtonSolver> solver)
      : merged_(merged),
        solver_(std::move(solver)),
        merged_weights_(merged.leaders().cols()),
        merged_h_(merged_weights_),
        partner_weights_(merged_weights_),
        partner_values_(merged_weights_) {}

  void set_mu(double mu) override { solver_->set_mu(mu); }
  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  std::optional<Spectra> spectra() override { return solver_->spectra(); }
  [[nodiscard]] NewtonCounts counts() const override { return solver_->counts(); }

 private:
  const MergedMatrix& merged_;
  std::unique_ptr<NewtonSolver> solver_;

  ConstSpan weights_;
  Vector merged_weights_;
  Vector merged_h_;
  Vector partner_weights_;  ///< For each leader, like the vectors above.
  Vector partner_values_;
  NewtonStep merged_step_;
};

}  // namespace skipm
