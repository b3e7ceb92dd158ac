#include "ipm/homogeneous.hpp"

#include <algorithm>
#include <cmath>

#include "ipm/starting_point.hpp"

namespace skipm {
namespace {

/// This method is the last resort, so it solves more accurately and steps more carefully.
constexpr double kCarefulInexactness = 0.1;
constexpr double kMostRayTightening = 1e-6;
constexpr double kStepFraction = 0.99;

void scale_iterate(double factor, Iterate& point) {
  for (Vector* part : {&point.x, &point.y, &point.s, &point.z}) {
    for (double& entry : *part) entry *= factor;
  }
}

}  // namespace

Homogeneous::Homogeneous(Context& context, const StandardForm& form, NewtonSolver& solver,
                         const Proximal& proximal)
    : context_(context),
      form_(form),
      solver_(solver),
      system_(context.comm(), form, solver, proximal),
      tau_column_(zero_iterate(form)),
      direction_(zero_iterate(form)),
      target_(form.bounds.count()) {}

bool Homogeneous::start(Iterate& point) {
  return least_squares_start(context_, form_, solver_, point);
}

std::optional<StepLengths> Homogeneous::step(std::size_t iteration, const Residuals& residuals,
                                             Iterate& point) {
  if (kappa_ == 0) kappa_ = residuals.mu > 0 ? residuals.mu : 1;
  const auto pairs = static_cast<double>(form_.global_bound_count);
  const double mu = (pairs * residuals.mu + kappa_) / (pairs + 1);
  // On a free variable the correction lands in the dual equation, where a ray cannot outgrow it.
  inexactness_ =
      kCarefulInexactness * std::clamp(residuals.ray_error() / kRayBegins, kMostRayTightening, 1.0);
  slope_ = form_.c;
  add_scaled(2, residuals.curvature, slope_);
  if (form_.hessian != nullptr) energy_ = context_.comm().sum(dot(residuals.curvature, point.x));
  if (!system_.factor(point, residuals, iteration) || !find_tau_column(point)) return std::nullopt;

  set_zero(target_);
  if (!find_direction(point, 1, 0)) return std::nullopt;
  const double shortfall = 1 - std::min(1.0, longest_step(point));
  const double sigma = shortfall * shortfall * shortfall;

  for (std::size_t k = 0; k < target_.size(); ++k) {
    target_[k] = sigma * mu - direction_.s[k] * direction_.z[k];
  }
  if (!find_direction(point, 1 - sigma, sigma * mu - dtau_ * dkappa_)) return std::nullopt;

  const double length = std::min(1.0, kStepFraction * longest_step(point));
  const double tau = 1 + length * dtau_;
  take_step(direction_, {length, length}, point);
  scale_iterate(1 / tau, point);
  kappa_ = (kappa_ + length * dkappa_) / tau;
  return StepLengths{length, length};
}

/// bᵀy + gᵀz − slopeᵀx
double Homogeneous::duality_gain(const Iterate& v) const {
  const Communicator& comm = context_.comm();
  const double of_rows = form_.rows.dot(comm, form_.b, v.y);
  return of_rows + comm.sum(dot(form_.bounds.g(), v.z) - dot(slope_, v.x));
}

/// The column solves Newton's equations with (b, g, c, 0) on the right. The iterate itself nearly
/// does, so only the difference is solved for. That has the size of an ordinary direction, and the
/// ordinary stopping rule fits it.
bool Homogeneous::find_tau_column(const Iterate& point) {
  for (std::size_t k = 0; k < target_.size(); ++k) target_[k] = -point.s[k] * point.z[k];
  set_zero(tau_column_.y);
  if (!system_.solve({.products = target_, .inexactness = inexactness_}, tau_column_)) return false;
  take_step(point, {1, 1}, tau_column_);
  tau_pivot_ = std::max(duality_gain(tau_column_) + energy_, 0.0) + kappa_;
  return true;
}

/// Removes the fraction `reduction` of every residual, and aims at target_ and τκ = tau_target.
bool Homogeneous::find_direction(const Iterate& point, double reduction, double tau_target) {
  set_zero(direction_.y);
  if (!system_.solve({.products = target_, .reduction = reduction, .inexactness = inexactness_},
                     direction_)) {
    return false;
  }
  const double gap_residual = kappa_ - duality_gain(point) - energy_;
  dtau_ = (reduction * gap_residual + tau_target - kappa_ - duality_gain(direction_)) / tau_pivot_;
  dkappa_ = tau_target - kappa_ - kappa_ * dtau_;
  take_step(tau_column_, {dtau_, dtau_}, direction_);
  return std::isfinite(dtau_);
}

double Homogeneous::longest_step(const Iterate& point) const {
  const StepLengths longest = RatioTest(context_.comm(), point, direction_).to_boundary();
  return std::min({longest.primal, longest.dual, 1 / std::max({0.0, -dtau_, -dkappa_ / kappa_})});
}

}  // namespace skipm
