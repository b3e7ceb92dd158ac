#include "newton/normal/sparse_direct.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "newton/cost_model.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// At the least, each diagonal entry grows by about its own rounding error. The ladder multiplies
/// that, and the least shift δ too when there are long columns: their pivots may come before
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

SparseDirect::SparseDirect(Context& context, const ColumnSlice& matrix,
                           std::shared_ptr<const SparseColumns> columns, std::size_t longest_short)
    : context_(context),
      matrix_(matrix),
      columns_(std::move(columns)),
      kkt_(context.comm(), *columns_, longest_short),
      residual_(kkt_.triangle().order()) {
  if (context.comm().is_root())
    analysis_ = factor_
                    .emplace(kkt_.triangle(), NegativeRows{matrix.rows(), residual_.size()},
                             WeakPivots::regularize)
                    .analysis();
  analysis_ = context.comm().agree(analysis_);
  extended_cost_ = extended_precision_ratio(analysis_, static_cast<double>(kkt_.rows()));
}

bool SparseDirect::factor(ConstSpan weights, double delta, std::size_t /*iteration*/) {
  const auto timer = context_.time(Phase::factor);
  weights_ = weights;
  delta_ = delta;
  short_weights_.assign(weights.begin(), weights.end());
  for (const std::size_t j : kkt_.long_cols()) short_weights_[j] = 0;
  is_spoilt_ = false;
  ladder_.step_down();
  return assemble_and_factor();
}

bool SparseDirect::assemble_and_factor() {
  const auto timer = context_.time(Phase::factor);
  const auto is_time_up = [&] { return context_.must_stop_here(); };
  const auto factor = [&](double growth) {
    const double least = long_cols() > 0 ? growth * delta_ : delta_;
    const auto shift = [&](auto& values, double share) {
      for (std::size_t i = 0; i < residual_.size(); ++i) {
        auto& entry = values[static_cast<std::size_t>(kkt_.triangle().starts[i])];
        const auto size = static_cast<double>(entry);
        entry +=
            i < kkt_.rows() ? std::max(least, growth * share * size) : std::min(0.0, -least - size);
      }
    };
    if (is_extended_) {
      kkt_.assemble(weights_, extended_values_);
      shift(extended_values_, kExtendedShift);
      return context_.comm().agree(!factor_ || factor_->factor(extended_values_, is_time_up));
    }
    kkt_.assemble(weights_);
    shift(kkt_.triangle().values, kRelativeShift);
    return context_.comm().agree(!factor_ || factor_->factor(is_time_up));
  };
  return ladder_.climb(factor, [&] { return context_.must_stop(); });
}

/// Moves to double-double for good, once the factors that rounding has spoilt have cost about as
/// much as that would. Returns whether it did.
bool SparseDirect::extend_precision() {
  if (!std::exchange(is_spoilt_, true)) ++spoilt_factors_;
  if (is_extended_ || spoilt_factors_ < extended_cost_) return false;
  const Communicator& comm = context_.comm();
  if (!fits_in_memory(comm, 2 * bytes(comm.size(), comm.is_root()))) {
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
  step.dx.resize(matrix_.cols());
  step.correction.assign(matrix_.cols(), 0);
  for (;;) {
    const bool is_useful = refine(rhs, accuracy, step);
    const bool is_spoilt = !is_useful || has_harmful_error(accuracy);
    if (!is_spoilt || !extend_precision()) {
      if (is_useful) return true;
      ladder_.step_up();
    }
    if (!assemble_and_factor()) return false;
  }
}

/// The last k equations are the dual equations of the long columns.
bool SparseDirect::has_harmful_error(const Accuracy& accuracy) const {
  const ConstSpan residual = residual_;
  return accuracy.harmful > 0 &&
         (max_norm(residual.first(kkt_.rows())) > std::max(accuracy.primal, accuracy.harmful) ||
          max_norm(residual.subspan(kkt_.rows())) > std::max(accuracy.dual, accuracy.harmful_dual));
}

/// Returns false if the factor is useless.
bool SparseDirect::refine(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  constexpr double kTiny = 1e-30;
  const double share = accuracy.is_trial ? kHarmlessShareOfTrial : kHarmlessShare;
  allowed_ = {std::max({accuracy.primal, share * accuracy.harmful, kTiny}),
              std::max({accuracy.dual, share * accuracy.harmful_dual, kTiny})};
  start(rhs, step);
  const double first_error = error();
  const double target = std::max(1.0, accuracy.reduction * first_error);

  // This update cancels most of dx, so the residual is measured on the sum.
  add_update(step.dx, step.dy, residual_);
  subtract_from_rhs(rhs);
  if (error() > target && !minimize_residual(target, step)) measure(rhs, step);
  step.primal_error = max_norm(ConstSpan(residual_).first(kkt_.rows()));
  return std::isfinite(error()) && (long_cols() == 0 || error() <= std::max(target, first_error));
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
  struct Update {
    Vector dx;
    Vector dy;
    Vector image;  ///< What it takes off the residual.
    double square;

    void add(double factor, const Update& other) {
      add_scaled(factor, other.dx, dx);
      add_scaled(factor, other.dy, dy);
      add_scaled(factor, other.image, image);
    }
  };
  std::vector<Update> updates;
  double record = inner_product(residual_, residual_);
  for (std::size_t idle = 0;
       updates.size() < kMostRefinements && idle < kMostIdleRefinements && error() > target;) {
    Update next{Vector(step.dx.size()), Vector(step.dy.size()), Vector(residual_.size()), 0};
    add_update(next.dx, next.dy, next.image);
    for (const Update& earlier : updates)
      next.add(-inner_product(earlier.image, next.image) / earlier.square, earlier);
    next.square = inner_product(next.image, next.image);
    if (!std::isnormal(next.square)) break;
    const double length = inner_product(next.image, residual_) / next.square;
    add_scaled(length, next.dx, step.dx);
    add_scaled(length, next.dy, step.dy);
    add_scaled(-length, next.image, residual_);
    updates.push_back(std::move(next));

    const double square = inner_product(residual_, residual_);
    idle = square < record / 4 ? 0 : idle + 1;
    if (idle == 0) record = square;
  }
  return updates.size() == 1 && error() <= target;
}

/// From dy = 0 and dx = 0 on the long columns.
void SparseDirect::start(const NewtonRhs& rhs, NewtonStep& step) {
  set_zero(step.dy);
  for (std::size_t j = 0; j < step.dx.size(); ++j) step.dx[j] = -short_weights_[j] * rhs.dual[j];
  set_zero(residual_);
  matrix_.multiply(step.dx, Span(residual_).first(kkt_.rows()));
  const Span border = own_border(residual_);
  for (std::size_t k = 0; k < border.size(); ++k) border[k] = -rhs.dual[kkt_.long_cols()[k]];
  context_.comm().sum_each(residual_);
  long_rhs_.assign(residual_.begin() + std::ssize(step.dy), residual_.end());
  divide(long_rhs_, -1);
  set_zero(Span(residual_).subspan(kkt_.rows()));
  subtract_from_rhs(rhs);
}

/// Solves for residual_ with the factor, and adds the answer to dx and dy. `image` becomes the
/// left-hand side of the m + k equations at that sum. It may be residual_ itself.
void SparseDirect::add_update(Span dx, Span dy, Span image) {
  const std::size_t m = kkt_.rows();
  update_ = residual_;
  if (factor_) factor_->solve(update_);
  context_.comm().broadcast(Span(update_));
  const ConstSpan dy_update = ConstSpan(update_).first(m);
  add_scaled(1, dy_update, dy);

  const IndexSpan long_cols = kkt_.long_cols();
  for (std::size_t k = 0; k < long_cols.size(); ++k) dx[long_cols[k]] += own_border(update_)[k];
  const auto weigh = [&](std::size_t first, Span block) {
    for (std::size_t k = 0, j = first; k < block.size(); ++k, ++j) {
      block[k] = dx[j] += short_weights_[j] * block[k];
    }
  };
  matrix_.sweep(dy_update, weigh, image.first(m));
  complete_image(dx, dy, image);
}

/// Sets residual_ afresh.
void SparseDirect::measure(const NewtonRhs& rhs, const NewtonStep& step) {
  matrix_.multiply(step.dx, Span(residual_).first(kkt_.rows()));
  complete_image(step.dx, step.dy, residual_);
  subtract_from_rhs(rhs);
}

/// Turns this rank's term of A dx into the left-hand side of the m + k equations.
void SparseDirect::complete_image(ConstSpan dx, ConstSpan dy, Span image) const {
  const IndexSpan long_cols = kkt_.long_cols();
  set_zero(image.subspan(kkt_.rows()));
  const Span border = own_border(image);
  matrix_.dots(long_cols, dy, border);
  for (std::size_t k = 0; k < long_cols.size(); ++k)
    border[k] -= dx[long_cols[k]] / weights_[long_cols[k]];
  context_.comm().sum_each(image);
  add_scaled(delta_, dy, image);
}

/// residual_ ← the right-hand side − residual_
void SparseDirect::subtract_from_rhs(const NewtonRhs& rhs) {
  const std::size_t m = kkt_.rows();
  for (std::size_t i = 0; i < m; ++i) residual_[i] = rhs.primal[i] - residual_[i];
  for (std::size_t k = 0; k < long_rhs_.size(); ++k)
    residual_[m + k] = long_rhs_[k] - residual_[m + k];
}

/// The entries of this rank's long columns, in a vector for the m + k equations.
Span SparseDirect::own_border(Span v) const {
  return v.subspan(kkt_.rows() + kkt_.long_share().first, kkt_.long_cols().size());
}

/// With each equation in units of the error that it is allowed.
double SparseDirect::inner_product(ConstSpan u, ConstSpan v) const {
  const std::size_t m = kkt_.rows();
  return dot(u.first(m), v.first(m)) / (allowed_.primal * allowed_.primal) +
         dot(u.subspan(m), v.subspan(m)) / (allowed_.dual * allowed_.dual);
}

/// The residual as a multiple of what is allowed.
double SparseDirect::error() const {
  const ConstSpan residual = residual_;
  return std::max(max_norm(residual.first(kkt_.rows())) / allowed_.primal,
                  max_norm(residual.subspan(kkt_.rows())) / allowed_.dual);
}

}  // namespace skipm
