#include "newton/quadratic/dense_quadratic.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/sparse/refinement.hpp"
#include "newton/cost_model.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// The threshold begins here and stays below it. It rises by the second factor after an iteration
/// in which the working set has not had to grow.
constexpr double kHighestThreshold = 4;
constexpr double kThresholdRise = 2;
/// A working set grows by this share of its size, or by a panel if that is more.
constexpr double kPivotGrowth = 0.5;

std::size_t grown_size(const PartialCholesky& cholesky) {
  const auto share =
      static_cast<std::size_t>(kPivotGrowth * static_cast<double>(cholesky.pivots()));
  return cholesky.pivots() + std::max(share, cholesky.panel_size());
}

}  // namespace

DenseQuadratic::DenseQuadratic(Context& context, const ConstraintMatrix& matrix,
                               const Hessian& hessian, bool is_exact)
    : context_(context),
      a_(matrix),
      hessian_(hessian),
      matrix_(context, matrix, &hessian),
      factor_(context, matrix, hessian),
      threshold_(is_exact ? 0 : kHighestThreshold) {}

bool DenseQuadratic::factor(ConstSpan weights, double delta, std::size_t iteration) {
  if (fallback_) return fallback_->factor(weights, delta, iteration);
  if (!std::exchange(has_grown_, false))
    threshold_ = std::min(kThresholdRise * threshold_, kHighestThreshold);
  spent_ = 0;
  matrix_.set(weights, delta);
  return factor_.factor(weights, delta, threshold_);
}

bool DenseQuadratic::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  if (fallback_) return fallback_->solve(rhs, accuracy, step);
  const auto timer = context_.time(Phase::direction);
  Draft draft{Vector(matrix_.stacked_size()), matrix_.stack(rhs)};
  if (!improve(accuracy, draft)) return false;
  AugmentedMatrix::Error error = error_of(draft.residual, accuracy);
  bool is_sound = true;
  if (accuracy.reduction == 0) {
    refine_to(1, error.over_target, [&](double before) {
      const bool was_absorbed = is_absorbed_;
      const std::size_t pivots = factor_.cholesky().pivots();
      Draft trial = draft;
      is_sound = improve(accuracy, trial);
      const AugmentedMatrix::Error next = error_of(trial.residual, accuracy);
      if (next.over_target < before || factor_.cholesky().pivots() != pivots) {
        draft = std::move(trial);
        error = next;
      } else {
        is_absorbed_ = was_absorbed;
      }
      return is_sound ? next.over_target : before;
    });
    if (is_sound && error.over_harmful > 1) return fall_back(rhs, accuracy, step);
  }
  matrix_.unstack(draft.solution, step);
  if (is_absorbed_) {
    factor_.for_each_left_out(
        [&](std::size_t j, double barrier) { step.correction[j] = draft.residual[j] / barrier; });
  }
  return is_sound && std::isfinite(error.over_target);
}

/// One step of iterative refinement.
bool DenseQuadratic::improve(const Accuracy& accuracy, Draft& draft) {
  Vector change = draft.residual;
  factor_.solve(change);
  draft.residual = matrix_.residual(draft.residual, change);
  add_scaled(1, change, draft.solution);
  return reduce_left_out(accuracy, draft);
}

/// Conjugate gradients among the vectors that satisfy the homogeneous second equation, on which the
/// augmented matrix is negative definite.
bool DenseQuadratic::reduce_left_out(const Accuracy& accuracy, Draft& draft) {
  const Communicator& comm = context_.comm();
  const std::size_t n = matrix_.cols().local;
  Vector direction(draft.solution.size());
  Vector image(direction.size());
  double last_product = 0;  // 0 at a restart.
  double first_norm = 0;
  is_absorbed_ = false;
  while (!factor_.cholesky().is_complete()) {
    Vector left_out(direction.size());
    std::array<double, 2> sums{};
    double& weighted_squares = sums[0];
    double& misses = sums[1];
    factor_.for_each_left_out([&](std::size_t j, double barrier) {
      left_out[j] = draft.residual[j];
      weighted_squares += left_out[j] * left_out[j] / barrier;
      misses += std::abs(left_out[j]) > accuracy.dual ? 1 : 0;
    });
    comm.sum_each(sums);
    const double size = std::sqrt(weighted_squares);
    if (!std::isfinite(size) || context_.must_stop()) return false;
    raise_to(first_norm, size);
    is_absorbed_ = size <= accuracy.complementarity;
    if (is_absorbed_ || misses == 0 || size <= accuracy.reduction * first_norm) return true;

    const auto order = static_cast<double>(factor_.order());
    const auto pivots = static_cast<double>(factor_.cholesky().pivots());
    const auto rows = static_cast<double>(a_.rows());
    const auto grown = static_cast<double>(grown_size(factor_.cholesky()));
    if (spent_ >=
        partial_cholesky_cost(order, grown, rows) - partial_cholesky_cost(order, pivots, 0)) {
      // The new pivots have residuals too, which a whole step removes.
      return grow() && improve(accuracy, draft);
    }
    spent_ += dense_quadratic_step_cost(order, pivots, rows);
    ++counts_.inner_iterations;

    Vector solved = left_out;
    factor_.solve(solved);
    const double product = comm.sum(dot(ConstSpan(left_out).first(n), solved));
    const double beta = last_product == 0 ? 0 : product / last_product;
    last_product = product;
    add_scaled(beta, direction, solved);
    direction = std::move(solved);
    matrix_.apply(direction, image);
    const double length = product / comm.sum(dot(ConstSpan(direction).first(n), image));
    if (!(length > 0)) return grow() && improve(accuracy, draft);
    add_scaled(length, direction, draft.solution);
    add_scaled(-length, image, draft.residual);
  }
  return true;
}

bool DenseQuadratic::grow() {
  const double before = factor_.highest_score();
  if (!factor_.extend(grown_size(factor_.cholesky()))) return false;
  threshold_ = std::min(threshold_, before);
  has_grown_ = true;
  spent_ = 0;
  return true;
}

/// Leaves out what the correction takes.
AugmentedMatrix::Error DenseQuadratic::error_of(Vector residual, const Accuracy& accuracy) const {
  if (is_absorbed_)
    factor_.for_each_left_out([&](std::size_t j, double /*barrier*/) { residual[j] = 0; });
  return matrix_.error_of(residual, accuracy);
}

bool DenseQuadratic::fall_back(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  ++counts_.recoveries;
  context_.note("refinement has stalled: factoring Q and A together from here on");
  fallback_ = std::make_unique<AugmentedDirect>(context_, a_, &hessian_);
  require_memory(
      context_.comm(),
      context_.comm().is_root() ? sparse_factor_bytes(fallback_->analysis().nonzeros) : 0,
      "the factor of the augmented system");
  return fallback_->factor(matrix_.weights(), matrix_.delta(), 0) &&
         fallback_->solve(rhs, accuracy, step);
}

NewtonCounts DenseQuadratic::counts() const {
  NewtonCounts counts = fallback_ ? fallback_->counts() : NewtonCounts{};
  counts.inner_iterations += counts_.inner_iterations;
  counts.recoveries += counts_.recoveries;
  return counts;
}

}  // namespace skipm
