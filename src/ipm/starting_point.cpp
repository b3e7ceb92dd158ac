#include "ipm/starting_point.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ipm/point_algebra.hpp"

namespace skipm {
namespace {

/// The start is shifted afterwards, so more accuracy would be wasted.
constexpr Accuracy kRough{.reduction = 0.2, .primal = 1e-10, .dual = 1e-10};
constexpr double kDelta = 1e-8;

/// The least shift of s and z, beside the typical size 1 of b and c.
constexpr double kLeastShift = 1e-2;

/// A slack this many times the shift belongs to a bound that hardly matters, such as 1e10. It must
/// not drag every other slack and multiplier up with it.
constexpr double kFarSlack = 1e3;

/// x ← the point of A x = b that is nearest to the point of the bounds that is nearest to 0.
bool fit_primal(const Communicator& comm, const StandardForm& form, NewtonSolver& solver,
                Iterate& point) {
  const ConstSpan g = form.bounds.g();
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    if (g[k] > 0) point.x[j] = sign * g[k];
  });
  const Vector residual = primal_residual_of(comm, form, point.x);

  const Vector zeros(form.c.size());
  NewtonStep step{.dx = {}, .dy = Vector(form.b.size()), .correction = {}};
  if (!solver.solve({.dual = zeros, .primal = residual}, kRough, step)) return false;
  add_scaled(1, step.dx, point.x);
  set_slacks(form, point);
  return true;
}

/// y ← the minimiser of ‖c + Q x − Aᵀy‖, with the remainder shared among each variable's
/// multipliers.
bool fit_dual(const StandardForm& form, NewtonSolver& solver, Iterate& point) {
  const Vector zeros(form.b.size());
  const Vector gradient = gradient_of(form, point.x);
  NewtonStep step{.dx = {}, .dy = zeros, .correction = {}};
  if (!solver.solve({.dual = gradient, .primal = zeros}, kRough, step)) return false;
  point.y = step.dy;
  add_scaled(-1, step.correction, step.dx);
  if (form.hessian != nullptr) add_scaled(1, form.hessian->times(step.dx), step.dx);
  const Vector bound_counts = count_bounds(form);
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    point.z[k] = -sign * step.dx[j] / bound_counts[j];
  });
  return true;
}

void shift(Span v, double amount) {
  for (double& entry : v) entry += amount;
}

/// Mehrotra's two shifts: one to make s and z positive, and one to balance their products.
void move_inside(const Communicator& comm, double least_price, Iterate& point) {
  std::array violations{0.0, 0.0};
  for (const double s : point.s) violations[0] = std::max(violations[0], -s);
  for (const double z : point.z) violations[1] = std::max(violations[1], -z);
  comm.max_each(violations);
  const double s_shift = kLeastShift + 1.5 * violations[0];
  shift(point.s, s_shift);
  shift(point.z, std::max(least_price, kLeastShift + 1.5 * violations[1]));

  const double far = kFarSlack * s_shift;
  std::array sums{0.0, 0.0, 0.0};
  auto& [products, s_sum, z_sum] = sums;
  for (std::size_t k = 0; k < point.s.size(); ++k) {
    const double s = std::min(point.s[k], far);
    products += s * point.z[k];
    s_sum += s;
    z_sum += point.z[k];
  }
  comm.sum_each(sums);
  shift(point.s, 0.5 * products / z_sum);
  shift(point.z, 0.5 * products / s_sum);
  for (std::size_t k = 0; k < point.s.size(); ++k)
    point.z[k] *= std::min(1.0, 2 * far / point.s[k]);
}

}  // namespace

bool least_squares_start(Context& context, const StandardForm& form, NewtonSolver& solver,
                         Iterate& point) {
  Vector weights(form.c.size(), 1.0);
  if (form.hessian != nullptr) add_scaled(1, form.hessian->diagonal(), weights);
  for (double& weight : weights) weight = 1 / weight;
  solver.set_mu(0);
  if (!solver.factor(weights, kDelta, 0) || !fit_primal(context.comm(), form, solver, point) ||
      !fit_dual(form, solver, point)) {
    return false;
  }
  move_inside(context.comm(), form.units.costless_price, point);
  return true;
}

/// A least-squares x is spread over all columns, where an optimum gathers it in about m.
void centre(const Communicator& comm, const StandardForm& form, Iterate& point) {
  double total = 0;
  for (const double x : point.x) total += std::abs(x);
  const double primal = std::max(
      {1.0, comm.max(max_norm(point.x)), comm.sum(total) / static_cast<double>(form.b.size() + 1)});
  const double dual = std::max(1.0, comm.max(max_norm(point.z)));

  Vector shifts(point.x.size());  // They cancel on a variable with two bounds.
  set_slacks(form, point);
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    shifts[j] += sign * std::max(0.0, primal - point.s[k]);
    point.s[k] = std::max(point.s[k], primal);
    point.z[k] = primal * dual / point.s[k];
  });
  add_scaled(1, shifts, point.x);
}

bool centred_start(Context& context, const StandardForm& form, NewtonSolver& solver,
                   Iterate& point) {
  if (!least_squares_start(context, form, solver, point)) return false;
  centre(context.comm(), form, point);
  return true;
}

std::pair<bool, bool> complete_feasibly(Context& context, const StandardForm& form,
                                        Iterate& point) {
  const Vector reduced_costs = reduced_costs_of(form, point);
  set_slacks(form, point);
  const Vector bound_counts = count_bounds(form);
  // The multipliers of two bounds on one variable may share any positive amount.
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    const double z = sign * reduced_costs[j];
    point.z[k] = bound_counts[j] == 1 ? z : std::max(z, 0.0) + 1;
  });
  const auto positive = [&](const Vector& v) {
    return !context.comm().any(std::ranges::any_of(v, [](double entry) { return !(entry > 0); }));
  };
  return {positive(point.s), positive(point.z)};
}

}  // namespace skipm
