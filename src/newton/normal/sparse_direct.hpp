#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "linalg/matrix/column_slice.hpp"
#include "linalg/shift_ladder.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "newton/newton_solver.hpp"
#include "newton/normal/sparse_kkt.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// Solves the Newton system by a sparse factorisation of K and iterative refinement. Every rank
/// assembles its own columns' part of K, and the root factors the sum.
///
/// The diagonal of K is shifted as far as its factorisation needs, and refinement aims at the
/// system without that shift.
class SparseDirect final : public NewtonSolver {
 public:
  /// Analyses the pattern, but allocates no factor yet. `columns` holds the entries of `matrix`.
  /// Collective.
  SparseDirect(Context& context, const ColumnSlice& matrix,
               std::shared_ptr<const SparseColumns> columns, std::size_t longest_short);

  [[nodiscard]] const SparseFactor::Analysis& analysis() const { return analysis_; }
  [[nodiscard]] std::size_t long_cols() const { return kkt_.long_share().global; }
  /// For K and its factor, on the root or on another of so many ranks.
  [[nodiscard]] double bytes(std::size_t ranks, bool on_root) const {
    return SparseKkt::bytes(kkt_.entries(), ranks, on_root) +
           (on_root ? sparse_factor_bytes(analysis_.nonzeros) : 0);
  }
  /// ‖e‖∞ of the second equation, after the last solve.
  [[nodiscard]] double primal_error() const { return primal_error_; }

  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  [[nodiscard]] NewtonCounts counts() const override {
    return {.factor_nonzeros = analysis_.nonzeros};
  }

 private:
  bool factor_shifted();
  bool refine(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step);
  void start(const NewtonRhs& rhs, NewtonStep& step);
  void advance(const NewtonRhs& rhs, NewtonStep& step);
  void finish_residual(const NewtonRhs& rhs, ConstSpan dy);
  [[nodiscard]] double error(const Accuracy& accuracy) const;

  Context& context_;
  const ColumnSlice& matrix_;
  std::shared_ptr<const SparseColumns> columns_;
  SparseKkt kkt_;
  std::optional<SparseFactor> factor_;  ///< On the root.
  SparseFactor::Analysis analysis_;

  ConstSpan weights_;
  Vector short_weights_;  ///< With zeros for the long columns.
  Vector diagonal_;       ///< Of K, without the shift.
  double delta_ = 0;
  ShiftLadder ladder_{7};

  Vector residual_;       ///< Of the m + k equations.
  Vector long_residual_;  ///< This rank's part of the last k.
  Vector update_;
  double primal_error_ = 0;
};

}  // namespace skipm
