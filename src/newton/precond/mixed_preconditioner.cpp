#include "newton/precond/mixed_preconditioner.hpp"

#include <numeric>

namespace skipm {

MixedPreconditioner::MixedPreconditioner(Context& context, const ConstraintMatrix& matrix,
                                         Factor factor, std::size_t affordable_steps)
    : context_(context),
      matrix_(matrix),
      affordable_steps_(affordable_steps),
      all_columns_(matrix.cols()),
      factor_(make_gram_factor(factor, context.comm(), matrix.rows())) {
  std::iota(all_columns_.begin(), all_columns_.end(), std::size_t{0});
}

bool MixedPreconditioner::build(ConstSpan weights, double delta, std::uint64_t /*draw*/) {
  const auto timer = context_.time(Phase::factor);
  weights_ = weights;
  return factor_->factor(
      {.matrix = matrix_, .columns = all_columns_, .weights = weights, .precision = precision_},
      Vector(matrix_.rows(), delta));
}

void MixedPreconditioner::lift(ConstSpan e, Span correction) {
  matrix_.dots(all_columns_, factor_->solved(e), correction);
  scale_by(weights_, correction);
}

std::size_t MixedPreconditioner::step_budget() const {
  return precision_ == Precision::single ? affordable_steps_ : kExactStepBudget;
}

std::optional<std::string> MixedPreconditioner::strengthen(std::size_t /*failures*/) {
  if (precision_ == Precision::full) return std::nullopt;
  precision_ = Precision::full;
  return "factoring in double precision from here on";
}

}  // namespace skipm
