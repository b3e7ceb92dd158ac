#include "newton/precond/mixed_preconditioner.hpp"

#include <numeric>
#include <utility>

namespace skipm {

MixedPreconditioner::MixedPreconditioner(Context& context, const ConstraintMatrix& matrix,
                                         const SketchPlan& exact, std::size_t affordable_steps)
    : context_(context),
      matrix_(matrix),
      exact_plan_(exact),
      affordable_steps_(affordable_steps),
      all_columns_(matrix.cols()) {
  std::iota(all_columns_.begin(), all_columns_.end(), std::size_t{0});
  if (exact.factor == Factor::cholesky) {
    single_.emplace(context.comm(), matrix.rows(), exact.sharing);
  } else {
    exact_.emplace(context, matrix, exact);
  }
}

bool MixedPreconditioner::build(ConstSpan weights, double delta, std::uint64_t draw) {
  if (exact_) return exact_->build(weights, delta, draw);
  const auto timer = context_.time(Phase::factor);
  return single_->factor({.matrix = matrix_, .columns = all_columns_, .weights = weights},
                         Vector(matrix_.rows(), delta));
}

std::optional<std::string> MixedPreconditioner::strengthen(std::size_t failures) {
  if (exact_) return exact_->strengthen(failures);
  single_.reset();
  exact_.emplace(context_, matrix_, exact_plan_);
  return "factoring in double precision from here on";
}

}  // namespace skipm
