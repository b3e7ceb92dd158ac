#include "ipm/starting_point.hpp"

#include <algorithm>
#include <array>
#include <cmath>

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

/// A warm start sets μ from this multiple of the violations, and keeps every product within
/// kWarmSpread times μ.
constexpr double kWarmCaution = 3;
constexpr double kWarmSpread = 10;

/// c + Q x. Collective.
Vector gradient_of(const StandardForm& form, ConstSpan x) {
  Vector gradient = form.c;
  if (form.hessian != nullptr) add_scaled(1, form.hessian->times(x), gradient);
  return gradient;
}

/// Of each variable.
Vector count_bounds(const StandardForm& form) {
  Vector counts(form.c.size());
  form.bounds.for_each([&](std::size_t /*k*/, std::size_t j, double /*sign*/) { ++counts[j]; });
  return counts;
}

void set_slacks(const StandardForm& form, Iterate& point) {
  const ConstSpan g = form.bounds.g();
  form.bounds.for_each(
      [&](std::size_t k, std::size_t j, double sign) { point.s[k] = sign * point.x[j] - g[k]; });
}

/// b − A x. Collective.
Vector primal_residual_of(const Communicator& comm, const StandardForm& form, ConstSpan x) {
  Vector residual(form.b.size());
  if (comm.any(max_norm(x) > 0)) form.matrix.multiply(x, residual);
  comm.sum_each(residual);
  for (std::size_t i = 0; i < residual.size(); ++i) residual[i] = form.b[i] - residual[i];
  return residual;
}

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

/// Brings a product within [μ, kWarmSpread μ] by moving the smaller member of its pair.
void balance(double mu, double least_larger, double& larger, double& smaller) {
  larger = std::max(larger, least_larger);
  smaller = std::clamp(smaller, mu / larger, kWarmSpread * mu / larger);
}

/// c + Q x − Aᵀy. Collective.
Vector reduced_costs_of(const StandardForm& form, const Iterate& point) {
  Vector reduced_costs = gradient_of(form, point.x);
  Vector unused(form.b.size());
  Vector prices(form.c.size());
  form.matrix.multiply_both_ways(point.x, point.y, unused, prices);
  add_scaled(-1, prices, reduced_costs);
  return reduced_costs;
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

bool warm_start(Context& context, const StandardForm& form, Iterate& point) {
  const Vector reduced_costs = reduced_costs_of(form, point);
  set_slacks(form, point);
  Vector nearest(form.c.size(), kInfinity);
  double infeasibility = 0;
  form.bounds.for_each([&](std::size_t k, std::size_t j, double /*sign*/) {
    infeasibility += std::max(-point.s[k], 0.0);
    point.s[k] = std::max(point.s[k], 0.0);
    nearest[j] = std::min(nearest[j], point.s[k]);
  });

  const Vector residual = primal_residual_of(context.comm(), form, point.x);
  if (context.comm().is_root()) {
    for (const double entry : residual) infeasibility += std::abs(entry);
  }

  // Each variable counts at its nearer bound.
  enum : std::size_t { kViolations, kProducts, kZ, kS, kSquaredS, kInfeasibility };
  std::array<double, 6> sums{};
  sums[kInfeasibility] = infeasibility;
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    const double s = point.s[k];
    const double z = sign * reduced_costs[j];
    point.z[k] = std::max(z, 0.0);
    sums[kZ] += std::abs(z);
    if (s > nearest[j]) return;
    sums[kViolations] += point.z[k] - z;
    sums[kProducts] += s * point.z[k];
    sums[kS] += s;
    sums[kSquaredS] += s * s;
  });
  context.comm().sum_each(sums);
  const auto count = static_cast<double>(form.global_bound_count);
  const double typical_s = sums[kSquaredS] / sums[kS];  // Of those that are not near 0.
  const double typical_z = sums[kZ] / count;
  const double violations = sums[kViolations] * typical_s + sums[kInfeasibility] * typical_z;
  const double mu = (kWarmCaution * violations + sums[kProducts]) / count;
  const double s_per_z = typical_s / typical_z;
  if (!std::isnormal(mu) || !std::isnormal(s_per_z)) return false;

  for (std::size_t k = 0; k < point.s.size(); ++k) {
    if (point.s[k] > s_per_z * point.z[k]) {
      balance(mu, std::sqrt(mu * s_per_z), point.s[k], point.z[k]);
    } else {
      balance(mu, std::sqrt(mu / s_per_z), point.z[k], point.s[k]);
    }
  }
  return true;
}

}  // namespace skipm
