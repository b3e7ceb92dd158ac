#include "newton/normal/sparse_direct.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/sparse/refinement.hpp"

namespace skipm {
namespace {

/// At the least, each diagonal entry grows by about its own rounding error. The ladder multiplies
/// that, and the least shift δ too when there are long columns: their pivots may come before
/// those that would have covered them.
constexpr double kRelativeShift = 1e-15;

/// An error below this share of a harmful one is not worth another solve.
constexpr double kHarmlessShare = 1e-2;

}  // namespace

SparseDirect::SparseDirect(Context& context, const ColumnSlice& matrix,
                           std::shared_ptr<const SparseColumns> columns, std::size_t longest_short)
    : context_(context),
      matrix_(matrix),
      columns_(std::move(columns)),
      kkt_(context.comm(), *columns_, longest_short),
      diagonal_(kkt_.triangle().order()),
      residual_(diagonal_.size()),
      long_residual_(kkt_.long_cols().size()) {
  if (context.comm().is_root())
    analysis_ =
        factor_.emplace(kkt_.triangle(), SparseFactor::Negative{matrix.rows(), diagonal_.size()})
            .analysis();
  analysis_ = context.comm().agree(analysis_);
}

bool SparseDirect::factor(ConstSpan weights, double delta, std::size_t /*iteration*/) {
  const auto timer = context_.time(Phase::factor);
  weights_ = weights;
  delta_ = delta;
  short_weights_.assign(weights.begin(), weights.end());
  for (const std::size_t j : kkt_.long_cols()) short_weights_[j] = 0;
  kkt_.assemble(weights);
  for (std::size_t i = 0; i < diagonal_.size(); ++i) diagonal_[i] = kkt_.triangle().diagonal(i);
  ladder_.step_down();
  return factor_shifted();
}

bool SparseDirect::factor_shifted() {
  const auto timer = context_.time(Phase::factor);
  const auto factor = [&](double growth) {
    const double least = long_cols() > 0 ? growth * delta_ : delta_;
    for (std::size_t i = 0; i < diagonal_.size(); ++i) {
      const double entry = diagonal_[i];
      kkt_.triangle().diagonal(i) = i < kkt_.rows()
                                        ? entry + std::max(least, growth * kRelativeShift * entry)
                                        : std::min(entry, -least);
    }
    return context_.comm().agree(factor_ && factor_->factor());
  };
  return ladder_.climb(factor, [&] { return context_.must_stop(); });
}

bool SparseDirect::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  const auto timer = context_.time(Phase::direction);
  step.dx.resize(matrix_.cols());
  step.correction.assign(matrix_.cols(), 0);
  while (!refine(rhs, accuracy, step)) {
    ladder_.step_up();
    if (!factor_shifted()) return false;
  }
  return true;
}

/// Returns false if the factor is useless.
bool SparseDirect::refine(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  start(rhs, step);
  const double first_error = error(accuracy);
  advance(rhs, step);
  primal_error_ = max_norm(ConstSpan(residual_).first(kkt_.rows()));
  const double target = std::max(1.0, accuracy.reduction * first_error);
  const double present = refine_to(target, error(accuracy), [&](double before) {
    const Vector dx = step.dx;
    const Vector dy = step.dy;
    advance(rhs, step);
    const double next = error(accuracy);
    if (!(next < before)) {
      step.dx = dx;
      step.dy = dy;
    } else {
      primal_error_ = max_norm(ConstSpan(residual_).first(kkt_.rows()));
    }
    return next;
  });
  return std::isfinite(present) && (long_cols() == 0 || present <= std::max(target, first_error));
}

/// From dy = 0 and dx = 0 on the long columns.
void SparseDirect::start(const NewtonRhs& rhs, NewtonStep& step) {
  set_zero(step.dy);
  for (std::size_t j = 0; j < step.dx.size(); ++j) step.dx[j] = -short_weights_[j] * rhs.dual[j];
  for (std::size_t k = 0; k < long_residual_.size(); ++k) {
    long_residual_[k] = rhs.dual[kkt_.long_cols()[k]];
  }
  matrix_.multiply(step.dx, Span(residual_).first(kkt_.rows()));
  finish_residual(rhs, step.dy);
}

/// Solves with the factor, and adds the answer to the step.
void SparseDirect::advance(const NewtonRhs& rhs, NewtonStep& step) {
  const std::size_t m = kkt_.rows();
  update_ = residual_;
  if (factor_) factor_->solve(update_);
  context_.comm().broadcast(Span(update_));
  const ConstSpan dy_update = ConstSpan(update_).first(m);
  add_scaled(1, dy_update, step.dy);

  const IndexSpan long_cols = kkt_.long_cols();
  Vector prices(long_cols.size());
  matrix_.dots(long_cols, dy_update, prices);
  for (std::size_t k = 0; k < long_cols.size(); ++k) {
    const double dx_update = update_[m + kkt_.long_share().first + k];
    step.dx[long_cols[k]] += dx_update;
    long_residual_[k] -= prices[k] - dx_update / weights_[long_cols[k]];
  }
  const auto weigh = [&](std::size_t first, Span block) {
    for (std::size_t k = 0, j = first; k < block.size(); ++k, ++j) {
      block[k] = step.dx[j] += short_weights_[j] * block[k];
    }
  };
  matrix_.sweep(dy_update, weigh, Span(residual_).first(m));
  finish_residual(rhs, step.dy);
}

/// On entry the first m entries of residual_ hold this rank's term of A dx.
void SparseDirect::finish_residual(const NewtonRhs& rhs, ConstSpan dy) {
  const Span border = Span(residual_).subspan(kkt_.rows());
  set_zero(border);
  copy_to(long_residual_, border.subspan(kkt_.long_share().first));
  context_.comm().sum_each(residual_);
  for (std::size_t i = 0; i < kkt_.rows(); ++i) {
    residual_[i] = rhs.primal[i] - residual_[i] - delta_ * dy[i];
  }
}

/// The residual as a multiple of what is allowed.
double SparseDirect::error(const Accuracy& accuracy) const {
  constexpr double kTiny = 1e-30;
  const ConstSpan residual = residual_;
  return std::max(max_norm(residual.first(kkt_.rows())) /
                      std::max({accuracy.primal, kHarmlessShare * accuracy.harmful, kTiny}),
                  max_norm(residual.subspan(kkt_.rows())) /
                      std::max({accuracy.dual, kHarmlessShare * accuracy.harmful_dual, kTiny}));
}

}  // namespace skipm
