#include "ipm/residuals.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace skipm {
namespace {

/// The scaled data are about 1, and an objective below this counts as 0.
constexpr double kZeroScaledObjective = 0.1;

/// This share of the size of an iterate adds to that of the data, since rounding grows with it.
constexpr double kIterateShare = 1e-5;

/// ‖u − v‖∞
double distance(ConstSpan u, ConstSpan v) {
  double largest = 0;
  for (std::size_t i = 0; i < u.size(); ++i) largest = std::max(largest, std::abs(u[i] - v[i]));
  return largest;
}

/// |u|ᵀ|v|
double absolute_dot(ConstSpan u, ConstSpan v) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < u.size(); ++i) sum += std::abs(u[i] * v[i]);
  return sum;
}

/// It leaves this rank's term of A x in the place of the primal residual.
void compute_local_vectors(const StandardForm& form, const Iterate& point, Residuals& r) {
  r.primal.resize(form.b.size());
  r.dual.resize(form.c.size());
  r.bound.resize(form.bounds.count());
  form.matrix.multiply_both_ways(point.x, point.y, r.primal, r.dual);
  for_each_index(r.dual.size(), [&](std::size_t j) { r.dual[j] = form.c[j] - r.dual[j]; });

  const ConstSpan g = form.bounds.g();
  form.bounds.for_each_at_once([&](std::size_t k, std::size_t j, double sign) {
    r.dual[j] -= sign * point.z[k];
    r.bound[k] = g[k] - sign * point.x[j] + point.s[k];
  });
}

/// ‖Aᵀy + Gᵀz‖∞ on this rank: the error of (y, z) as a Farkas ray.
double farkas_residual(const StandardForm& form, const Residuals& r) {
  const auto over = [&](std::size_t first, std::size_t end) {
    double largest = 0;
    for (std::size_t j = first; j < end; ++j) {
      const double gradient = form.c[j] + (r.curvature.empty() ? 0 : r.curvature[j]);
      largest = std::max(largest, std::abs(gradient - r.dual[j]));
    }
    return largest;
  };
  return merged_parts(r.dual.size(), 2, over, raise_to);
}

/// The largest residual of a bound, relative to the bound and its slack.
double bound_violation(ConstSpan g, ConstSpan s, ConstSpan residual) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (std::size_t k = 0; k < g.size(); ++k) {
    const double size = std::abs(residual[k]) / (1 + std::abs(g[k]) + s[k]);
    largest = size > largest ? size : largest;
  }
  return largest;
}

}  // namespace

void compute_residuals(Context& context, const StandardForm& form, const Iterate& point,
                       Residuals& residuals) {
  const auto timer = context.time(Phase::residuals);
  const Communicator& comm = context.comm();
  const Units& units = form.units;
  compute_local_vectors(form, point, residuals);

  if (form.hessian != nullptr) {
    residuals.curvature = form.hessian->times(point.x);
    add_scaled(1, residuals.curvature, residuals.dual);
  }

  const Later sums = comm.sum_later({dot(form.c, point.x), dot(form.bounds.g(), point.z),
                                     dot(point.s, point.z), dot(residuals.curvature, point.x)});
  const Later maxima = comm.max_later({bound_violation(form.bounds.g(), point.s, residuals.bound),
                                       max_norm(residuals.dual), max_norm(residuals.curvature),
                                       max_norm(point.x), farkas_residual(form, residuals)});
  comm.sum_each(residuals.primal);
  for (std::size_t i = 0; i < form.b.size(); ++i)
    residuals.primal[i] = form.b[i] - residuals.primal[i];
  const auto [cost, bound_value, products, energy] = sums.as_array<4>();

  const double dual_value = dot(form.b, point.y) + bound_value;
  const double primal = cost + energy / 2;
  const double dual = dual_value - energy / 2;
  const double objective = units.objective_scale * primal + units.shift;
  const auto [bound_error, dual_norm, bending, x_norm, farkas] = maxima.as_array<5>();
  const double size = std::min(std::abs(objective), std::abs(objective + units.offset)) /
                      std::abs(units.objective_scale);
  const double terms = std::abs(cost) + std::abs(bound_value) + energy + x_norm;
  const double gap_unit = 1 / std::max({size, kZeroScaledObjective, kIterateShare * terms});
  const double primal_size = 1 + max_norm(form.b) + kIterateShare * x_norm;
  const double dual_size =
      1 + std::max(units.largest_cost, bending) + kIterateShare * max_norm(point.y);
  residuals.mu = form.per_bound(products);
  residuals.dual_norm = dual_norm;
  const double primal_effect = absolute_dot(point.y, residuals.primal);
  const double primal_norm = max_norm(residuals.primal);
  // What a residual of size 1 does to the objective, if it is random or like the present one.
  const double leverage =
      std::max(norm(point.y), primal_norm > 0 ? primal_effect / primal_norm : 0);
  residuals.negligible_primal =
      std::min(units.negligible_primal, units.tolerance / (gap_unit * leverage));
  residuals.negligible_dual = std::min(
      units.negligible_dual, std::max(units.tolerance / (gap_unit * x_norm), kRoundingLevel));
  residuals.rival_primal = products / leverage;
  residuals.farkas_error = residuals.improving_ray_error = kInfinity;
  // Along a ray, the dual objective overtakes the primal.
  if (dual > primal && dual_value > 0) residuals.farkas_error = farkas / dual_value;
  if (dual > primal && cost < 0) {
    residuals.improving_ray_error = std::max(distance(form.b, residuals.primal), bending) / -cost;
  }
  residuals.complementarity = products * gap_unit;
  residuals.quality = {
      .objective = objective + units.offset,
      .dual_objective = units.objective_scale * dual + units.shift + units.offset,
      .primal_residual = std::max(bound_error, primal_norm / primal_size),
      .dual_residual = dual_norm / dual_size,
      .gap = magnitude((primal - dual) / (2 / gap_unit + std::abs(primal - dual)))};
}

}  // namespace skipm
