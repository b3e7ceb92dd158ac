#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "newton/precond/preconditioner.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// The normal matrix, formed and factored in single precision: Algorithm 3.1 of Cornelis and
/// Vanroose, "Convergence analysis of a regularized inexact interior-point method for linear
/// programming problems". The inner solver works in double precision and makes up the difference.
///
/// As the matrix grows ill-conditioned that takes more steps. Once they cost more than single
/// precision saves, the factor is computed in double precision for the rest of the run. The paper
/// decides that from timings. Here it is a count of steps, so that runs repeat.
class MixedPreconditioner final : public Preconditioner {
 public:
  /// `affordable_steps` is what single precision saves in a solve, counted in inner steps.
  MixedPreconditioner(Context& context, const ConstraintMatrix& matrix, Factor factor,
                      std::size_t affordable_steps);

  [[nodiscard]] Kind kind() const override {
    return precision_ == Precision::single ? Kind::uncorrected : Kind::exact;
  }
  bool build(ConstSpan weights, double delta, std::uint64_t draw) override;
  [[nodiscard]] const GramFactor& factor() const override { return *factor_; }
  void lift(ConstSpan e, Span correction) override;
  [[nodiscard]] std::size_t step_budget() const override;
  std::optional<std::string> strengthen(std::size_t failures) override;

 private:
  Context& context_;
  const ConstraintMatrix& matrix_;
  std::size_t affordable_steps_;
  Precision precision_ = Precision::single;
  std::vector<std::size_t> all_columns_;
  ConstSpan weights_;
  std::unique_ptr<GramFactor> factor_;
};

}  // namespace skipm
