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

/// Solves the Newton system by a sparse factorisation and iterative refinement. The matrix is the K
/// of SparseKkt: the m × m normal matrix, with a border for k long columns. Every rank assembles
/// its own columns' part of K, and the root factors the sum.
///
/// The diagonal of K is shifted as far as its factorisation needs, and refinement aims at the
/// system without that shift. Where rounding keeps spoiling the directions, K is formed and
/// factored in double-double.
class SparseDirect final : public NewtonSolver {
 public:
  /// Analyses the pattern, but allocates no factor yet. `columns` holds the entries of `matrix`. A
  /// column is long if it has more than `longest_short` entries. Collective.
  SparseDirect(Context& context, const ColumnSlice& matrix,
               std::shared_ptr<const SparseColumns> columns, std::size_t longest_short);

  [[nodiscard]] const SparseFactor::Analysis& analysis() const { return analysis_; }
  [[nodiscard]] std::size_t long_cols() const { return kkt_.long_share().global; }
  /// The memory for K and its factor, on the root or on another of `ranks` ranks.
  [[nodiscard]] double bytes(std::size_t ranks, bool on_root) const {
    return SparseKkt::bytes(kkt_.entries(), ranks, on_root) +
           (on_root ? sparse_factor_bytes(analysis_.nonzeros) : 0);
  }

  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  [[nodiscard]] NewtonCounts counts() const override {
    return {.recoveries = is_extended_ ? 1U : 0U, .factor_nonzeros = analysis_.nonzeros};
  }

 private:
  bool assemble_and_factor();
  bool extend_precision();
  [[nodiscard]] bool has_harmful_error(const Accuracy& accuracy) const;
  bool refine(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step);
  void start(const NewtonRhs& rhs, NewtonStep& step);
  bool minimize_residual(double target, NewtonStep& step);
  void add_update(Span dx, Span dy, Span image);
  void measure(const NewtonRhs& rhs, const NewtonStep& step);
  void complete_image(ConstSpan dx, ConstSpan dy, Span image) const;
  void subtract_from_rhs(const NewtonRhs& rhs);
  [[nodiscard]] Span own_border(Span v) const;
  [[nodiscard]] double inner_product(ConstSpan u, ConstSpan v) const;
  [[nodiscard]] double error() const;

  Context& context_;
  const ColumnSlice& matrix_;
  std::shared_ptr<const SparseColumns> columns_;
  SparseKkt kkt_;
  std::optional<SparseFactor> factor_;  ///< On the root.
  SparseFactor::Analysis analysis_;

  ConstSpan weights_;
  Vector short_weights_;  ///< The weights, with zeros for the long columns.
  double delta_ = 0;
  ShiftLadder ladder_{7};

  Vector residual_;  ///< The residual of the m + k equations.
  Vector long_rhs_;  ///< The right-hand side of the last k equations.
  /// The errors at which the present solve may stop, in the first m equations and in the last k.
  struct {
    double primal = 0;
    double dual = 0;
  } allowed_;
  Vector update_;

  bool is_extended_ = false;
  std::vector<DoubleDouble> extended_values_;  ///< The values of K in double-double.
  /// The cost of an iteration in double-double, over that of one in double precision.
  double extended_cost_ = 0;
  bool is_spoilt_ = false;  ///< Whether a solve with the present factor has had a harmful error.
  /// How many factors have had such an error.
  double spoilt_factors_ = 0;
};

}  // namespace skipm
