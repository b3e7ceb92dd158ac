#include "newton/precond/mixed_preconditioner.hpp"

#include <numeric>

namespace skipm {

MixedPreconditioner::MixedPreconditioner(Context& context, const ColumnSlice& matrix,
                                         std::size_t affordable_steps)
    : context_(context),
      matrix_(matrix),
      affordable_steps_(affordable_steps),
      all_columns_(matrix.cols()),
      factor_(context.comm(), matrix.rows()) {
  std::iota(all_columns_.begin(), all_columns_.end(), std::size_t{0});
}

bool MixedPreconditioner::build(ConstSpan weights, double delta, std::uint64_t /*draw*/) {
  const auto timer = context_.time(Phase::factor);
  weights_ = weights;
  matrix_.gram(all_columns_, weights, precision_, factor_.triangle());
  return precision_ == Precision::single ? factor_.finish_single_cholesky(delta)
                                         : factor_.finish_cholesky(delta);
}

void MixedPreconditioner::lift(ConstSpan e, Span correction) {
  matrix_.dots(all_columns_, factor_.solved(e), correction);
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
