#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "matrix/constraint_matrix.hpp"
#include "newton/newton_solver.hpp"

namespace skipm {

/// An ℓ1 model has each column a beside its negative, for the two signs of a variable. In the
/// Newton system such a pair acts as the one column a, with
///
///     d² = d₊² + d₋²,    d² h = d₊² h₊ − d₋² h₋,    dx = dx₊ − dx₋.
///
/// Solving for that column halves every pass over A.
class FoldedPairs final : public NewtonSolver {
 public:
  /// Nothing if too few columns of `matrix` are followed by their negatives. Collective.
  static std::unique_ptr<FoldedPairs> find(const Communicator& comm,
                                           const ConstraintMatrix& matrix);

  FoldedPairs(const Communicator& comm, const ConstraintMatrix& matrix,
              std::vector<std::size_t> leaders);

  /// The matrix without the second column of each pair.
  [[nodiscard]] const ConstraintMatrix& matrix() const { return folded_; }
  void set_solver(std::unique_ptr<NewtonSolver> solver) { solver_ = std::move(solver); }

  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  std::optional<Spectra> spectra() override { return solver_->spectra(); }
  [[nodiscard]] NewtonCounts counts() const override { return solver_->counts(); }

 private:
  [[nodiscard]] bool is_pair(std::size_t k) const { return firsts_[k + 1] - firsts_[k] == 2; }

  ConstraintMatrix folded_;
  /// Folded column k stands for the columns firsts_[k] to firsts_[k + 1] − 1.
  std::vector<std::size_t> firsts_;
  std::unique_ptr<NewtonSolver> solver_;

  ConstSpan weights_;
  Vector folded_weights_;
  Vector folded_h_;
  NewtonStep folded_step_;
};

}  // namespace skipm
