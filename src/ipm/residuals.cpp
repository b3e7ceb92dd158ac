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

/// The sums and maxima over the rows, with r = b − A x.
struct RowMeasures {
  std::array<double, 3> sums{};    ///< bᵀy, |y|ᵀ|r| and yᵀy
  std::array<double, 4> maxima{};  ///< ‖b‖∞, ‖y‖∞, ‖r‖∞ and ‖A x‖∞
};

/// Turns this rank's term of A x into r. Collective.
RowMeasures complete_primal_residual(const Communicator& comm, const StandardForm& form,
                                     const Iterate& point, Span primal) {
  const RowLayout& rows = form.rows;
  rows.complete(comm, primal);
  const double activity = max_norm(primal);
  for_each_index(primal.size(), [&](std::size_t i) { primal[i] = form.b[i] - primal[i]; });
  const ConstSpan b = rows.counted(comm, form.b);
  const ConstSpan y = rows.counted(comm, point.y);
  const ConstSpan r = rows.counted(comm, primal);
  double effect = 0;
#pragma omp simd reduction(+ : effect)
  for (std::size_t i = 0; i < y.size(); ++i) effect += std::abs(y[i] * r[i]);
  RowMeasures measures{{dot(b, y), effect, dot(y, y)},
                       {max_norm(b), max_norm(y), max_norm(r), activity}};
  rows.unite(comm, measures.sums, measures.maxima);
  return measures;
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
  const RowMeasures of_rows = complete_primal_residual(comm, form, point, residuals.primal);
  const auto [row_value, primal_effect, y_square] = of_rows.sums;
  const auto [b_norm, y_norm, primal_norm, activity] = of_rows.maxima;
  const auto [cost, bound_value, products, energy] = sums.as_array<4>();

  const double dual_value = row_value + bound_value;
  const double primal = cost + energy / 2;
  const double dual = dual_value - energy / 2;
  const double objective = units.objective_scale * primal + units.shift;
  const auto [bound_error, dual_norm, bending, x_norm, farkas] = maxima.as_array<5>();
  const double size = std::min(std::abs(objective), std::abs(objective + units.offset)) /
                      std::abs(units.objective_scale);
  const double terms = std::abs(cost) + std::abs(bound_value) + energy + x_norm;
  const double gap_unit = 1 / std::max({size, kZeroScaledObjective, kIterateShare * terms});
  const double primal_size = 1 + b_norm + kIterateShare * x_norm;
  const double dual_size = 1 + std::max(units.largest_cost, bending) + kIterateShare * y_norm;
  residuals.mu = form.per_bound(products);
  residuals.dual_norm = dual_norm;
  residuals.primal_norm = primal_norm;
  // What a residual of size 1 does to the objective, if it is random or like the present one.
  const double leverage =
      std::max(std::sqrt(y_square), primal_norm > 0 ? primal_effect / primal_norm : 0);
  residuals.negligible_primal =
      std::min(units.negligible_primal, units.tolerance / (gap_unit * leverage));
  residuals.negligible_dual = std::min(
      units.negligible_dual, std::max(units.tolerance / (gap_unit * x_norm), kRoundingLevel));
  residuals.rival_primal = products / leverage;
  residuals.farkas_error = residuals.improving_ray_error = kInfinity;
  // Along a ray, the dual objective overtakes the primal.
  if (dual > primal && dual_value > 0) residuals.farkas_error = farkas / dual_value;
  if (dual > primal && cost < 0) {
    residuals.improving_ray_error = std::max(activity, bending) / -cost;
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
