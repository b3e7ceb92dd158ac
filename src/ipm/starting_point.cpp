#include "ipm/starting_point.hpp"

#include <algorithm>
#include <array>
#include "ipm/tune.hpp"

namespace skipm {
namespace {

/// The start is shifted afterwards, so more accuracy would be wasted.
const Accuracy kRough{.reduction = TUNE(SRED, 0.03), .primal = 1e-10, .dual = 1e-10};

/// x ← the point of A x = b that is nearest to the point of the bounds that is nearest to 0.
bool fit_primal(const Communicator& comm, const StandardForm& form, NewtonSolver& solver,
                Iterate& point) {
  const ConstSpan g = form.bounds.g();
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    if (g[k] > 0) point.x[j] = sign * g[k];
  });
  Vector residual(form.b.size());
  if (max_norm(point.x) > 0) form.matrix.multiply(point.x, residual);
  comm.sum_each(residual);
  for (std::size_t i = 0; i < residual.size(); ++i) residual[i] = form.b[i] - residual[i];

  const Vector zeros(form.c.size());
  NewtonStep step{.dx = {}, .dy = Vector(form.b.size()), .correction = {}};
  if (!solver.solve({.dual = zeros, .primal = residual}, kRough, step)) return false;
  add_scaled(1, step.dx, point.x);
  form.bounds.for_each(
      [&](std::size_t k, std::size_t j, double sign) { point.s[k] = sign * point.x[j] - g[k]; });
  return true;
}

/// y ← the minimiser of ‖c − Aᵀy‖, with the remainder shared among each variable's multipliers.
bool fit_dual(const StandardForm& form, NewtonSolver& solver, Iterate& point) {
  const Vector zeros(form.b.size());
  NewtonStep step{.dx = {}, .dy = zeros, .correction = {}};
  if (!solver.solve({.dual = form.c, .primal = zeros}, kRough, step)) return false;
  point.y = step.dy;
  Vector bound_counts(form.c.size());
  form.bounds.for_each(
      [&](std::size_t /*k*/, std::size_t j, double /*sign*/) { ++bound_counts[j]; });
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    point.z[k] = sign * (step.correction[j] - step.dx[j]) / bound_counts[j];
  });
  return true;
}

void shift(Span v, double amount) {
  for (double& entry : v) entry += amount;
}

void move_inside(const Communicator& comm, const StandardForm& form, Iterate& point) {
  std::array violations{0.0, 0.0};
  for (const double s : point.s) violations[0] = std::max(violations[0], -s);
  for (const double z : point.z) violations[1] = std::max(violations[1], -z);
  comm.max_each(violations);
  const double s_shift = TUNE(SS, 1e-2) + 1.5 * violations[0];
  shift(point.s, s_shift);
  shift(point.z, TUNE(ZS, 1e-2) + 1.5 * violations[1]);

  const double far = TUNE(FAR, 1e3) * s_shift;
  std::array sums{0.0, 0.0, 0.0};
  for (std::size_t k = 0; k < point.s.size(); ++k) {
    const double s = std::min(point.s[k], far);
    sums[0] += s * point.z[k];
    sums[1] += s;
    sums[2] += point.z[k];
  }
  comm.sum_each(sums);
  shift(point.s, 0.5 * sums[0] / sums[2]);
  shift(point.z, 0.5 * sums[0] / sums[1]);
  for (std::size_t k = 0; k < point.s.size(); ++k)
    point.z[k] *= std::min(1.0, 2 * far / point.s[k]);
  (void)form;
}

}  // namespace

bool least_squares_start(Context& context, const StandardForm& form, NewtonSolver& solver,
                         Iterate& point) {
  const Vector ones(form.c.size(), 1.0);
  if (!solver.factor(ones, TUNE(SDELTA, 1e-8), 0) ||
      !fit_primal(context.comm(), form, solver, point) || !fit_dual(form, solver, point)) {
    return false;
  }
  move_inside(context.comm(), form, point);
  return true;
}

}  // namespace skipm
