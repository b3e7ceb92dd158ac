#include "newton/normal/single_precision_first.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace skipm {
namespace {

/// The typical rounding error of an entry of the scaled matrix.
constexpr double kEntryError = 0x1p-25;

constexpr double kStartShare = 1e-3;

}  // namespace

SinglePrecisionFirst::SinglePrecisionFirst(Context& context, const ConstraintMatrix& matrix,
                                           Factory make_solver)
    : context_(context),
      matrix_(matrix),
      make_solver_(std::move(make_solver)),
      copy_(matrix.in_single_precision()),
      solver_(make_solver_(*copy_)) {}

bool SinglePrecisionFirst::factor(ConstSpan weights, double delta, std::size_t iteration) {
  weights_ = weights;
  delta_ = delta;
  iteration_ = iteration;
  if (copy_) {
    const ConstSpan of_a = weights.first(matrix_.structural().local);
    total_weight_ = context_.comm().sum_later({std::reduce(of_a.begin(), of_a.end())});
  }
  return solver_->factor(weights, delta, iteration) || (copy_ && give_up_copy());
}

bool SinglePrecisionFirst::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  if (copy_) {
    if (solver_->solve(rhs, accuracy, step) && rounding_is_harmless(accuracy, step)) return true;
    if (context_.must_stop() || !give_up_copy()) return false;
    set_zero(step.dy);
  }
  return solver_->solve(rhs, accuracy, step);
}

/// With E the rounding errors, the step leaves Eᵀdy in the dual equation and E dx in the primal.
/// Rows that are dependent, or nearly so, show as a huge dy. The primal error grows slowly beside
/// what is allowed, so it is judged one solve late, which saves a message.
bool SinglePrecisionFirst::rounding_is_harmless(const Accuracy& accuracy, const NewtonStep& step) {
  const ConstSpan dx = ConstSpan(step.dx).first(matrix_.structural().local);
  if (squared_step_ && !(kEntryError * std::sqrt((*squared_step_)[0]) <= allowed_primal_))
    return false;
  squared_step_ = context_.comm().sum_later({dot(dx, dx)});
  const double dual =
      kEntryError * norm(step.dy) * std::sqrt(total_weight_.value()[0]);  // ‖D Eᵀdy‖
  if (accuracy.correction ==
      0) {  // A starting point has no μ yet. There D = I, and dx sets the scale.
    allowed_primal_ = kInfinity;
    return dual <= kStartShare * std::sqrt((*squared_step_)[0]);
  }
  // A primal error that is small beside μ is gone long before it could matter.
  allowed_primal_ = std::max(accuracy.harmful, accuracy.correction * accuracy.correction);
  return dual <= accuracy.correction;
}

bool SinglePrecisionFirst::give_up_copy() {
  context_.note("reading A in double precision from here on");
  earlier_ = solver_->counts();
  ++earlier_.recoveries;
  solver_.reset();
  copy_.reset();
  solver_ = make_solver_(matrix_);
  return solver_->factor(weights_, delta_, iteration_);
}

NewtonCounts SinglePrecisionFirst::counts() const {
  const NewtonCounts now = solver_->counts();
  return {.inner_iterations = earlier_.inner_iterations + now.inner_iterations,
          .recoveries = earlier_.recoveries + now.recoveries};
}

}  // namespace skipm
