#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "linalg/shift_ladder.hpp"
#include "newton/newton_solver.hpp"
#include "newton/sparse/reduced_system.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// Solves the Newton system by a sparse factorisation of a ReducedSystem K, and iterative
/// refinement.
///
/// The diagonal of K is shifted as far as its factorisation needs. Refinement aims at the system
/// without that shift, but with the δ that factor() was given. Where rounding keeps spoiling the
/// directions, K is formed and factored in double-double.
class SparseDirect final : public NewtonSolver {
 public:
  SparseDirect(Context& context, std::unique_ptr<ReducedSystem> system);

  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  [[nodiscard]] NewtonCounts counts() const override {
    return {.recoveries = is_extended_ ? 1U : 0U, .factor_nonzeros = shape_.factor.nonzeros};
  }

 private:
  /// A number for the first m equations of K, and one for the last k.
  struct Sizes {
    double primal = 0;
    double dual = 0;
  };

  /// A step of refinement.
  struct Update {
    Vector dx;
    Vector dy;
    Vector image;  ///< What it takes off the residual.
    double square = 0;
  };

  bool assemble_and_factor();
  bool extend_precision();
  [[nodiscard]] bool has_harmful_error(const Accuracy& accuracy) const;
  bool refine(const NewtonRhs& rhs, const Accuracy& accuracy, bool has_draft, NewtonStep& step);
  void take_kept_rhs(const NewtonRhs& rhs);
  void take_residual(const NewtonRhs& rhs, const NewtonStep& step);
  void start(const NewtonRhs& rhs, NewtonStep& step);
  bool minimize_residual(double target, NewtonStep& step);
  ConstSpan solve_for_residual(Span dx, Span dy);
  void add_update(Span dx, Span dy, Span image);
  void complete_image(ConstSpan dx, ConstSpan dy, Span image) const;
  void subtract_from_rhs(const NewtonRhs& rhs);
  void measure_residual();
  [[nodiscard]] Span own_kept(Span v) const;
  [[nodiscard]] std::array<ConstSpan, 2> counted(ConstSpan v) const;
  [[nodiscard]] double inner_product(ConstSpan u, ConstSpan v) const;
  /// The residual as a multiple of what is allowed.
  [[nodiscard]] double error() const {
    return std::max(errors_.primal / allowed_.primal, errors_.dual / allowed_.dual);
  }

  Context& context_;
  std::unique_ptr<ReducedSystem> system_;
  const ReducedSystem::Shape& shape_;

  ConstSpan weights_;
  Vector short_weights_;  ///< The weights, with zeros for the kept columns.
  double delta_ = 0;
  ShiftLadder ladder_{7};

  Vector residual_;  ///< Of the m + k equations.
  Vector kept_rhs_;  ///< The right-hand side of the last k equations.
  Sizes errors_;     ///< The largest entries of the residual.
  Sizes allowed_;    ///< The errors at which the present solve may stop.
  Vector solution_;  ///< Of the last solve with the factor.

  bool is_extended_ = false;
  /// The cost of an iteration in double-double, over that of one in double precision.
  double extended_cost_ = 0;
  bool is_spoilt_ = false;  ///< Whether a solve with the present factor has had a harmful error.
  /// How many factors have had such an error.
  double spoilt_factors_ = 0;
};

}  // namespace skipm
