#pragma once

#include <cstddef>
#include <optional>

#include "linalg/factor/single_factor.hpp"
#include "newton/precond/sketch_preconditioner.hpp"

namespace skipm {

/// The normal matrix, formed and factored in single precision: Algorithm 3.1 of Cornelis and
/// Vanroose, "Convergence analysis of a regularized inexact interior-point method for linear
/// programming problems". The inner solver works in double precision and makes up the difference.
///
/// As the matrix grows ill-conditioned that takes more steps. Once they cost more than single
/// precision saves, the exact preconditioner takes over for the rest of the run. The paper
/// decides that from timings. Here it is a count of steps, so that runs repeat.
class MixedPreconditioner final : public Preconditioner {
 public:
  /// `affordable_steps` is what single precision saves in a solve, counted in inner steps. Only a
  /// Cholesky factor has a form in single precision: with any other, `exact` is used at once.
  MixedPreconditioner(Context& context, const ConstraintMatrix& matrix, const SketchPlan& exact,
                      std::size_t affordable_steps);

  [[nodiscard]] Kind kind() const override { return exact_ ? Kind::exact : Kind::uncorrected; }
  bool build(ConstSpan weights, double delta, std::uint64_t draw) override;
  [[nodiscard]] const GramFactor& factor() const override {
    return exact_ ? exact_->factor() : *single_;
  }
  void lift(ConstSpan e, Span correction) override { exact_.value().lift(e, correction); }
  [[nodiscard]] std::size_t step_budget() const override {
    return exact_ ? kExactStepBudget : affordable_steps_;
  }
  std::optional<std::string> strengthen(std::size_t failures) override;
  std::optional<std::string> sharpen() override {
    return exact_ ? exact_->sharpen() : std::nullopt;
  }

 private:
  Context& context_;
  const ConstraintMatrix& matrix_;
  SketchPlan exact_plan_;
  std::size_t affordable_steps_;
  Indices all_columns_;
  // One of these two is set.
  std::optional<SingleFactor> single_;
  std::optional<SketchPreconditioner> exact_;
};

}  // namespace skipm
