#pragma once

#include "ipm/standard_form.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

// Slacks, residuals and reduced costs of a point, from which the cold and warm starts are built.

/// c + Q x. Collective.
inline Vector gradient_of(const StandardForm& form, ConstSpan x) {
  Vector gradient = form.c;
  if (form.hessian != nullptr) add_scaled(1, form.hessian->times(x), gradient);
  return gradient;
}

/// The number of finite bounds on each of this rank's variables: 0, 1 or 2.
inline Vector count_bounds(const StandardForm& form) {
  Vector counts(form.c.size());
  form.bounds.for_each([&](std::size_t /*k*/, std::size_t j, double /*sign*/) { ++counts[j]; });
  return counts;
}

/// s ← G x − g
inline void set_slacks(const StandardForm& form, Iterate& point) {
  const ConstSpan g = form.bounds.g();
  form.bounds.for_each(
      [&](std::size_t k, std::size_t j, double sign) { point.s[k] = sign * point.x[j] - g[k]; });
}

/// b − A x. Collective.
inline Vector primal_residual_of(const Communicator& comm, const StandardForm& form, ConstSpan x) {
  Vector residual(form.b.size());
  if (comm.any(max_norm(x) > 0)) form.matrix.multiply(x, residual);
  form.rows.complete(comm, residual);
  for (std::size_t i = 0; i < residual.size(); ++i) residual[i] = form.b[i] - residual[i];
  return residual;
}

/// c + Q x − Aᵀy. Collective.
inline Vector reduced_costs_of(const StandardForm& form, const Iterate& point) {
  Vector reduced_costs = gradient_of(form, point.x);
  Vector unused(form.b.size());
  Vector prices(form.c.size());
  form.matrix.multiply_both_ways(point.x, point.y, unused, prices);
  add_scaled(-1, prices, reduced_costs);
  return reduced_costs;
}

}  // namespace skipm
