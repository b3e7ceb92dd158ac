#include "newton/augmented/augmented_direct.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/sparse/refinement.hpp"

namespace skipm {
namespace {

/// The least shift, without and with a choice of pivots.
constexpr double kOrderedShift = 1e-11;
constexpr double kPivotedShift = 1e-16;

}  // namespace

AugmentedDirect::AugmentedDirect(Context& context, const ConstraintMatrix& matrix,
                                 const Hessian* hessian)
    : context_(context),
      matrix_(context, matrix, hessian),
      factor_(matrix_, std::vector<char>(matrix.cols(), 1), AugmentedMatrix::Blocks::both) {
  counts_.factor_nonzeros = analysis().nonzeros;
}

bool AugmentedDirect::factor(ConstSpan weights, double delta, std::size_t /*iteration*/) {
  matrix_.set(weights, delta);
  ladder_.step_down();
  return factor_shifted();
}

bool AugmentedDirect::factor_shifted() {
  const auto timer = context_.time(Phase::factor);
  const double least = factor_.chooses_pivots() ? kPivotedShift : kOrderedShift;
  return ladder_.climb([&](double multiple) { return factor_.factor(least * multiple); },
                       [&] { return context_.must_stop(); });
}

bool AugmentedDirect::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  const auto timer = context_.time(Phase::direction);
  const Vector stacked = matrix_.stack(rhs);
  Vector solution;
  Error error = refine(stacked, accuracy, solution);
  if (error.over_harmful > 1 && !factor_.chooses_pivots()) {
    ++counts_.recoveries;
    context_.note("refinement has stalled: choosing the pivots for stability from here on");
    factor_.choose_pivots();
    ladder_.reset();
    if (!factor_shifted()) return false;
    error = refine(stacked, accuracy, solution);
  }
  matrix_.unstack(solution, step);
  return std::isfinite(error.over_target);
}

AugmentedDirect::Error AugmentedDirect::refine(ConstSpan rhs, const Accuracy& accuracy,
                                               Vector& solution) {
  solution.assign(rhs.begin(), rhs.end());
  factor_.solve(solution);
  Vector residual = matrix_.residual(rhs, solution);
  Error error = matrix_.error_of(residual, accuracy);
  if (accuracy.reduction > 0) return error;
  refine_to(1, error.over_target, [&](double before) {
    Vector trial = residual;
    factor_.solve(trial);
    add_scaled(1, solution, trial);
    residual = matrix_.residual(rhs, trial);
    const Error next = matrix_.error_of(residual, accuracy);
    if (next.over_target < before) {
      solution = std::move(trial);
      error = next;
    }
    return next.over_target;
  });
  return error;
}

}  // namespace skipm
