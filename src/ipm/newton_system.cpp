#include "ipm/newton_system.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace skipm {
namespace {

/// The error ρ dx on a free variable falls with μ, but a ray's μ does not.
constexpr double kFreeShareOnRay = 1e-5;

/// That error holds progress back once it is this share of the dual residual. The term then shrinks
/// by the second factor, down to the third in all.
constexpr double kHoldingBack = 0.5;
constexpr double kRelief = 0.1;
constexpr double kMostRelief = 1e-6;

/// An error of this share of a residual does not slow its fall.
constexpr double kNegligibleShare = 1e-3;

/// In a QP the correction v also leaves Q v in the dual equation, so it must fall like μ, not √μ.
constexpr double kQuadraticShare = 0.1;

/// Until the gap is this small, a later iteration will remove an error that this one leaves.
constexpr double kLateGap = 1e-6;
constexpr double kMostLeeway = 1e4;
/// Nor does an error matter yet that moves the objective by this share of sᵀz.
constexpr double kRivalShare = 1e-2;

}  // namespace

bool NewtonSystem::factor(const Iterate& point, const Residuals& residuals, std::size_t iteration) {
  point_ = &point;
  residuals_ = &residuals;
  iteration_ = iteration;
  regularization_.begin_iteration();
  return factor_weights();
}

bool NewtonSystem::factor_weights() {
  const Iterate& point = *point_;
  const Residuals& residuals = *residuals_;
  inverse_s_.resize(point.s.size());
  weights_.assign(point.x.size(), std::max(proximal_.rho, regularization_.rho()));
  if (form_.hessian != nullptr) add_scaled(1, form_.hessian->diagonal(), weights_);
  form_.bounds.for_each_at_once([&](std::size_t k, std::size_t j, double /*sign*/) {
    inverse_s_[k] = 1 / point.s[k];
    weights_[j] += point.z[k] * inverse_s_[k];
  });
  free_weight_ = free_relief_ * proximal_.free_share;
  if (residuals.ray_error() < kRayBegins) free_weight_ = std::min(kFreeShareOnRay, free_weight_);
  free_weight_ *= residuals.mu;
  for (const std::size_t j : form_.bounds.loose_variables()) {
    weights_[j] += free_weight_ / (1 + point.x[j] * point.x[j]);
  }
  for_each_index(weights_.size(), [&](std::size_t j) { weights_[j] = 1 / weights_[j]; });
  solver_.set_mu(residuals.mu);
  return solver_.factor(weights_, proximal_.delta, iteration_);
}

/// Factors again with a larger ρ where that promises a better direction.
bool NewtonSystem::solve_for_step(Accuracy accuracy) {
  while (solver_.solve({.dual = h_, .primal = primal_rhs_}, accuracy, step_)) {
    if (!proximal_.adapts || accuracy.refinement == Refinement::later) return true;
    accuracy.refinement = Refinement::at_once;
    const double error = step_.primal_error / std::max(accuracy.harmful, kRoundingLevel);
    if (error <= 1 && regularization_.rho() == 0) return true;
    std::array largest{max_norm(step_.dx), max_norm(weights_)};
    comm_.max_each(largest);
    if (!regularization_.review({error, largest[0] / accuracy.harmful_dual}, largest[1]))
      return true;
    if (!factor_weights()) break;
  }
  return false;
}

Accuracy accuracy_at(const StandardForm& form, const Residuals& residuals, double inexactness) {
  const Residuals& r = residuals;
  const double primal = r.primal_norm;
  const double leeway = std::clamp(r.quality.gap / kLateGap, 1.0, kMostLeeway);
  const double harmful_dual = std::max(r.dual_norm / 2, leeway * r.negligible_dual);
  const double harmful =
      std::max({primal / 2, leeway * r.negligible_primal,
                std::min(leeway * form.units.negligible_primal, kRivalShare * r.rival_primal)});

  const double for_hessian =
      form.hessian != nullptr ? kQuadraticShare * std::max(r.mu, harmful_dual) : kInfinity;
  return {.correction = inexactness * std::min(std::sqrt(r.mu), for_hessian),
          .primal = std::max(kNegligibleShare * primal, kRoundingLevel),
          .dual = std::max(kNegligibleShare * r.dual_norm, kRoundingLevel),
          .harmful = harmful,
          .harmful_dual = harmful_dual,
          .complementarity = inexactness * std::sqrt(r.mu)};
}

bool NewtonSystem::solve(const Aim& aim, Iterate& direction) {
  const Residuals& r = *residuals_;
  const ConstSpan z = point_->z;
  const ConstSpan bound = r.bound;
  const ConstSpan inverse_s = inverse_s_;
  const ConstSpan target = aim.products;
  const double part = aim.reduction;

  // dz = S⁻¹(products − Z ds) − z and the second equation, put into the third.
  h_.resize(r.dual.size());
  form_.bounds.for_each_variable_at_once(
      [=, h = Span(h_), dual = ConstSpan(r.dual)](std::size_t j) { h[j] = part * dual[j]; },
      [=, h = Span(h_), damping = aim.damping](std::size_t k, std::size_t j, double sign) {
        h[j] -= sign * ((target[k] + z[k] * part * bound[k]) * inverse_s[k] - z[k] - damping);
      });
  primal_rhs_.resize(r.primal.size());
  for_each_index(primal_rhs_.size(), [&](std::size_t i) { primal_rhs_[i] = part * r.primal[i]; });

  step_.dy.resize(direction.y.size());
  copy_to(direction.y, step_.dy);
  Accuracy accuracy = aim.accuracy.value_or(accuracy_at(form_, r, aim.inexactness));
  accuracy.is_trial = aim.is_trial;
  accuracy.refinement = aim.refinement;
  if (aim.refinement == Refinement::of_draft) step_.dx.swap(direction.x);
  if (!solve_for_step(accuracy)) return false;

  // The correction enters ds but not dz, which keeps the third equation exact.
  const auto recover = [&](auto correction) {
    form_.bounds.for_each_at_once(
        [=, dx = ConstSpan(step_.dx), ds = Span(direction.s), dz = Span(direction.z)](
            std::size_t k, std::size_t j, double sign) {
          const double change = sign * dx[j] - part * bound[k];
          ds[k] = change;
          dz[k] = (target[k] - z[k] * (change - sign * correction(j))) * inverse_s[k] - z[k];
        });
  };
  if (step_.correction.empty()) {
    recover([](std::size_t /*j*/) { return 0.0; });
  } else {
    recover([v = ConstSpan(step_.correction)](std::size_t j) { return v[j]; });
  }
  direction.x.swap(step_.dx);
  direction.y.swap(step_.dy);
  return true;
}

void NewtonSystem::review_proximal(const Iterate& direction) {
  if (!form_.has_loose_variables) return;
  double error = 0;
  for (const std::size_t j : form_.bounds.loose_variables()) {
    error = std::max(error,
                     free_weight_ * std::abs(direction.x[j]) / (1 + point_->x[j] * point_->x[j]));
  }
  const double residual = std::max(residuals_->dual_norm, residuals_->negligible_dual);
  if (comm_.max(error) > kHoldingBack * residual)
    free_relief_ = std::max(kRelief * free_relief_, kMostRelief);
}

double NewtonSystem::complementarity_error() const {
  double squares = 0;
  form_.bounds.for_each([&](std::size_t k, std::size_t j, double /*sign*/) {
    const double error = step_.correction.empty() ? 0 : point_->z[k] * step_.correction[j];
    squares += error * error;
  });
  return std::sqrt(comm_.sum(squares));
}

}  // namespace skipm
