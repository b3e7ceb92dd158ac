#include "newton/sparse/sparse_direct.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "newton/cost_model.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// At the least, each diagonal entry grows by about its own rounding error. The ladder multiplies
/// that, and the least shift δ too when there are kept columns: their pivots may come before
/// those that would have covered them.
constexpr double kRelativeShift = 1e-15;
/// In twice the precision, the rounding of the right-hand side sets the limit.
constexpr double kExtendedShift = 1e-28;

/// An error below this share of a harmful one is not worth another solve. No step is taken along a
/// trial.
constexpr double kHarmlessShare = 1e-2;
constexpr double kHarmlessShareOfTrial = 0.5;

/// Refinement ends after this many steps, or once so many in a row have not halved the residual.
constexpr std::size_t kMostRefinements = 8;
constexpr std::size_t kMostIdleRefinements = 2;

}  // namespace

SparseDirect::SparseDirect(Context& context, std::unique_ptr<ReducedSystem> system)
    : context_(context),
      system_(std::move(system)),
      shape_(system_->shape()),
      residual_(shape_.rows + shape_.kept),
      solution_(residual_.size()),
      extended_cost_(
          extended_precision_ratio(shape_.factor, static_cast<double>(shape_.all_rows))) {}

bool SparseDirect::factor(ConstSpan weights, double delta, std::size_t /*iteration*/) {
  const auto timer = context_.time(Phase::factor);
  weights_ = weights;
  delta_ = delta;
  short_weights_.resize(weights.size());
  copy_to(weights, short_weights_);
  for (const std::size_t j : shape_.own_kept) short_weights_[j] = 0;
  is_spoilt_ = false;
  ladder_.step_down();
  return assemble_and_factor();
}

bool SparseDirect::assemble_and_factor() {
  const auto timer = context_.time(Phase::factor);
  const auto factor = [&](double growth) {
    const DiagonalShift shift{.least = shape_.all_kept > 0 ? growth * delta_ : delta_,
                              .share = growth * (is_extended_ ? kExtendedShift : kRelativeShift)};
    return system_->factor(weights_, shift, is_extended_);
  };
  return ladder_.climb(factor, [&] { return context_.must_stop(); });
}

/// Moves to double-double for good, once the factors that rounding has spoilt have cost about as
/// much as that would. Returns whether it did.
bool SparseDirect::extend_precision() {
  if (!std::exchange(is_spoilt_, true)) ++spoilt_factors_;
  if (is_extended_ || spoilt_factors_ < extended_cost_) return false;
  const Communicator& comm = context_.comm();
  if (!fits_in_memory(comm, system_->extended_bytes())) {
    extended_cost_ = kInfinity;
    return false;
  }
  context_.note(
      "the normal matrix is too ill-conditioned: factoring in twice the precision from here on");
  is_extended_ = true;
  ladder_.reset();
  return true;
}

bool SparseDirect::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  const auto timer = context_.time(Phase::direction);
  step.dx.resize(weights_.size());
  step.correction.clear();
  take_kept_rhs(rhs);
  if (accuracy.refinement == Refinement::later) {
    start(rhs, step);
    system_->substitute(solve_for_residual(step.dx, step.dy), short_weights_, step.dx);
    return true;
  }
  for (bool has_draft = accuracy.refinement == Refinement::of_draft;; has_draft = false) {
    const bool is_useful = refine(rhs, accuracy, has_draft, step);
    const bool is_spoilt = !is_useful || has_harmful_error(accuracy);
    if (!is_spoilt || !extend_precision()) {
      if (is_useful) return true;
      ladder_.step_up();
    }
    if (!assemble_and_factor()) return false;
  }
}

/// The last k equations are the dual equations of the kept columns.
bool SparseDirect::has_harmful_error(const Accuracy& accuracy) const {
  return accuracy.harmful > 0 && (errors_.primal > std::max(accuracy.primal, accuracy.harmful) ||
                                  errors_.dual > std::max(accuracy.dual, accuracy.harmful_dual));
}

/// Returns false if the factor is useless.
bool SparseDirect::refine(const NewtonRhs& rhs, const Accuracy& accuracy, bool has_draft,
                          NewtonStep& step) {
  constexpr double kTiny = 1e-30;
  const double share = accuracy.is_trial ? kHarmlessShareOfTrial : kHarmlessShare;
  allowed_ = {std::max({accuracy.primal, share * accuracy.harmful, kTiny}),
              std::max({accuracy.dual, share * accuracy.harmful_dual, kTiny})};
  has_draft ? take_residual(rhs, step) : start(rhs, step);
  measure_residual();
  const double first_error = error();
  const double target = std::max(1.0, accuracy.reduction * first_error);
  if (!has_draft) {
    // This update cancels most of dx, so the residual is taken on the sum.
    add_update(step.dx, step.dy, residual_);
    subtract_from_rhs(rhs);
    measure_residual();
  }
  step.needs_refinement = error() * share > kHarmlessShare * target;
  if (error() > target && !minimize_residual(target, step)) {
    take_residual(rhs, step);
    measure_residual();
  }
  step.primal_error = errors_.primal;
  return std::isfinite(error()) &&
         (shape_.all_kept == 0 || error() <= std::max(target, first_error));
}

/// The generalised conjugate residual method of Eisenstat, Elman and Schultz, "Variational
/// iterative methods for nonsymmetric systems of linear equations", with the factor as
/// preconditioner. A few pivots that rounding or the shift has spoilt cost it a few steps, where
/// plain refinement stalls.
///
/// It updates dx along with dy. A Krylov method on dy alone would have to form dx = D² Aᵀdy in the
/// end, whose rounding error can exceed all that it has gained.
///
/// Returns whether one step was enough. Otherwise updates may have cancelled each other, and
/// residual_ misses their rounding.
bool SparseDirect::minimize_residual(double target, NewtonStep& step) {
  std::vector<Update> updates;
  double record = inner_product(residual_, residual_);
  for (std::size_t idle = 0;
       updates.size() < kMostRefinements && idle < kMostIdleRefinements && error() > target;) {
    Update next{Vector(step.dx.size()), Vector(step.dy.size()), Vector(residual_.size()), 0};
    add_update(next.dx, next.dy, next.image);
    for (const Update& earlier : updates) {
      const double factor = -inner_product(earlier.image, next.image) / earlier.square;
      add_scaled(factor, earlier.dx, next.dx);
      add_scaled(factor, earlier.dy, next.dy);
      add_scaled(factor, earlier.image, next.image);
    }
    next.square = inner_product(next.image, next.image);
    if (!std::isnormal(next.square)) break;
    const double length = inner_product(next.image, residual_) / next.square;
    add_scaled(length, next.dx, step.dx);
    add_scaled(length, next.dy, step.dy);
    add_scaled(-length, next.image, residual_);
    updates.push_back(std::move(next));
    measure_residual();

    const double square = inner_product(residual_, residual_);
    idle = square < record / 4 ? 0 : idle + 1;
    if (idle == 0) record = square;
  }
  return updates.size() == 1 && error() <= target;
}

void SparseDirect::take_kept_rhs(const NewtonRhs& rhs) {
  kept_rhs_.assign(shape_.kept, 0);
  for (std::size_t k = 0; k < shape_.own_kept.size(); ++k)
    kept_rhs_[shape_.first_own + k] = rhs.dual[shape_.own_kept[k]];
  if (shape_.all_kept > 0) shape_.of_kept.complete(context_.comm(), kept_rhs_);
}

/// Sets dy = 0, the dx that goes with it, and their residual. dx is 0 on the kept columns.
void SparseDirect::start(const NewtonRhs& rhs, NewtonStep& step) {
  set_zero(step.dy);
  const Span rows = Span(residual_).first(shape_.rows);
  system_->eliminate(rhs.dual, short_weights_, step.dx, rows);
  shape_.of_rows.complete(context_.comm(), rows);
  set_zero(Span(residual_).subspan(shape_.rows));
  subtract_from_rhs(rhs);
}

void SparseDirect::take_residual(const NewtonRhs& rhs, const NewtonStep& step) {
  system_->multiply(step.dx, Span(residual_).first(shape_.rows));
  complete_image(step.dx, step.dy, residual_);
  subtract_from_rhs(rhs);
}

/// Solves for residual_ with the factor, and adds the answer to dy and to the kept columns' dx.
/// Returns the change of dy, which the other columns have yet to follow.
ConstSpan SparseDirect::solve_for_residual(Span dx, Span dy) {
  system_->solve(residual_, solution_);
  const ConstSpan dy_update = ConstSpan(solution_).first(shape_.rows);
  add_scaled(1, dy_update, dy);
  const ConstSpan dx_update = own_kept(solution_);
  for (std::size_t k = 0; k < dx_update.size(); ++k) dx[shape_.own_kept[k]] += dx_update[k];
  return dy_update;
}

/// Adds the whole answer. `image` becomes the left-hand side of the m + k equations at that sum. It
/// may be residual_ itself.
void SparseDirect::add_update(Span dx, Span dy, Span image) {
  system_->advance(solve_for_residual(dx, dy), short_weights_, dx, image.first(shape_.rows));
  complete_image(dx, dy, image);
}

/// Turns this rank's term of A dx into the left-hand side of the m + k equations.
void SparseDirect::complete_image(ConstSpan dx, ConstSpan dy, Span image) const {
  system_->kept_products(dx, dy, image.subspan(shape_.rows));
  const Span own = own_kept(image);
  for (std::size_t k = 0; k < own.size(); ++k)
    own[k] -= dx[shape_.own_kept[k]] / weights_[shape_.own_kept[k]];
  system_->complete(image);
  add_scaled(delta_, dy, image);
}

/// residual_ ← the right-hand side − residual_
void SparseDirect::subtract_from_rhs(const NewtonRhs& rhs) {
  const auto subtract_from = [](ConstSpan from, Span v) {
    for_each_index(from.size(), [=](std::size_t i) { v[i] = from[i] - v[i]; });
  };
  subtract_from(rhs.primal, residual_);
  subtract_from(kept_rhs_, Span(residual_).subspan(shape_.rows));
}

void SparseDirect::measure_residual() {
  const auto [primal, dual] = counted(residual_);
  std::array largest{max_norm(primal), max_norm(dual)};
  shape_.of_rows.unite(context_.comm(), {}, largest);
  errors_ = {largest[0], largest[1]};
}

/// The entries of this rank's kept columns, in a vector for the m + k equations.
Span SparseDirect::own_kept(Span v) const {
  return v.subspan(shape_.rows + shape_.first_own, shape_.own_kept.size());
}

/// The entries of such a vector that this rank counts: of the first m, and of the last k.
std::array<ConstSpan, 2> SparseDirect::counted(ConstSpan v) const {
  return {shape_.of_rows.counted(context_.comm(), v.first(shape_.rows)),
          shape_.of_kept.counted(context_.comm(), v.subspan(shape_.rows))};
}

/// With each equation in units of the error that it is allowed.
double SparseDirect::inner_product(ConstSpan u, ConstSpan v) const {
  const auto [u_primal, u_dual] = counted(u);
  const auto [v_primal, v_dual] = counted(v);
  std::array sum{dot(u_primal, v_primal) / (allowed_.primal * allowed_.primal) +
                 dot(u_dual, v_dual) / (allowed_.dual * allowed_.dual)};
  shape_.of_rows.unite(context_.comm(), sum);
  return sum[0];
}

}  // namespace skipm
