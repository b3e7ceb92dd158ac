#include "ipm/newton_system.hpp"

#include <algorithm>
#include <cmath>
#include "ipm/tune.hpp"

namespace skipm {

bool NewtonSystem::factor(const Iterate& point, const Residuals& residuals, std::size_t iteration) {
  point_ = &point;
  residuals_ = &residuals;
  const double rho = TUNE(RHO, 1e-16);
  const double delta = TUNE(DELTA, 1e-16);

  inverse_s_.resize(point.s.size());
  weights_.assign(point.x.size(), rho);
  form_.bounds.for_each([&](std::size_t k, std::size_t j, double /*sign*/) {
    inverse_s_[k] = 1 / point.s[k];
    weights_[j] += point.z[k] * inverse_s_[k];
  });
  for (const std::size_t j : form_.bounds.free_variables()) {
    weights_[j] += std::min(TUNE(FREEMAX, 1e30),
                            TUNE(FREE, 1e-4) * residuals.mu / (1 + point.x[j] * point.x[j]));
  }
  for (double& weight : weights_) weight = 1 / weight;
  return solver_.factor(weights_, delta, iteration);
}

bool NewtonSystem::solve(const Aim& aim, Iterate& direction) {
  const Vector& z = point_->z;
  const Residuals& r = *residuals_;
  const ConstSpan target = aim.products;
  const double part = aim.reduction;

  // dz = S⁻¹(products − Z ds) − z and the second equation, put into the third.
  h_.resize(r.dual.size());
  for (std::size_t j = 0; j < h_.size(); ++j) h_[j] = part * r.dual[j];
  form_.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    h_[j] -= sign * ((target[k] + z[k] * part * r.bound[k]) * inverse_s_[k] - z[k]);
  });
  primal_rhs_.assign(r.primal.size(), 0);
  add_scaled(part, r.primal, primal_rhs_);

  const Accuracy accuracy{
      .correction = aim.inexactness * std::sqrt(r.mu),
      .primal = TUNE(PRIM, 1e-3) * std::max(max_norm(r.primal), TUNE(PRIMF, 1e-10)),
      .dual = TUNE(PRIM, 1e-3) * std::max(r.dual_norm, TUNE(PRIMF, 1e-10)),
      .shift_error = std::max(TUNE(HARM, 0.5) * max_norm(r.primal),
                              TUNE(HARM2, 1) * form_.units.negligible_primal)};
  step_.dy = direction.y;
  if (!solver_.solve({.dual = h_, .primal = primal_rhs_}, accuracy, step_)) return false;

  // The correction enters ds but not dz, which keeps the third equation exact.
  form_.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    const double ds = sign * step_.dx[j] - part * r.bound[k];
    direction.s[k] = ds;
    direction.z[k] = (target[k] - z[k] * (ds - sign * step_.correction[j])) * inverse_s_[k] - z[k];
  });
  direction.x.swap(step_.dx);
  direction.y.swap(step_.dy);
  return true;
}

}  // namespace skipm
