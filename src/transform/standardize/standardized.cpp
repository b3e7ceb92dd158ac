#include "transform/standardize/standardized.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "problem/objective.hpp"
#include "transform/standardize/scaling.hpp"
#include "transform/subproblem.hpp"

namespace skipm {
namespace {

bool needs_slack(const ProblemView& problem, std::size_t i) {
  const double lower = problem.row_lower[i];
  const double upper = problem.row_upper[i];
  return lower != upper && (std::isfinite(lower) || std::isfinite(upper));
}

/// This rank's share of the rows that get a slack.
std::vector<std::size_t> local_slack_rows(const Communicator& comm, const ProblemView& problem) {
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    if (needs_slack(problem, i)) rows.push_back(i);
  }
  const Share share = even_share(comm, rows.size());
  const auto mine = std::span(rows).subspan(share.first, share.local);
  return {mine.begin(), mine.end()};
}

/// The bound that becomes row i's right-hand side. A slack measures the distance from it.
double anchor(const ProblemView& problem, std::size_t i) {
  return nearer_bound(problem.row_lower[i], problem.row_upper[i]);
}

/// What is left of each row's anchor beside the fixed columns. Collective.
Vector rhs_of(const Communicator& comm, const ProblemView& problem) {
  Vector rhs = fixed_activity(comm, problem);
  for (std::size_t i = 0; i < rhs.size(); ++i)
    rhs[i] = difference_or_zero(anchor(problem, i), rhs[i]);
  return rhs;
}

/// Collective.
double costless_price(const Communicator& comm, const ProblemView& problem,
                      const ConstraintMatrix& matrix) {
  const auto is_costless = [&](std::size_t j) {
    return problem.cost[j] == 0 && !problem.is_quadratic(j);
  };
  const Indices costless = indices_where(problem.local_cols(), is_costless);
  const double count = comm.sum(static_cast<double>(costless.size()));
  if (2 * count <= static_cast<double>(matrix.structural().global)) return 0;
  const Vector squares = gathered(matrix.structural_norms(), costless);
  constexpr double kTypicalMultiplier = 0.75;
  return kTypicalMultiplier *
         std::sqrt(comm.sum(std::reduce(squares.begin(), squares.end())) / count);
}

/// The tolerance in the scaled problem. It is lowered for the row or column with the largest unit,
/// since the solver also aims at the tolerance in the user's units.
double negligible(double tolerance, double largest_unit) {
  constexpr double kMostTightening = 1e5;
  return tolerance / std::clamp(largest_unit, 1.0, kMostTightening);
}

}  // namespace

Standardized::Standardized(const Communicator& comm, const ProblemView& problem, double tolerance,
                           Outliers outliers, bool may_merge)
    : comm_(comm),
      problem_(problem),
      rhs_(rhs_of(comm, problem)),
      fixed_(costs_beside_fixed(comm, problem, problem.col_lower, problem.col_upper)),
      scaling_(scale_problem(comm, problem, rhs_, fixed_.cost, outliers)),
      matrix_(comm, problem.analysis, std::move(scaling_.matrix), local_slack_rows(comm, problem)),
      merged_(may_merge ? MergedMatrix::find(comm, matrix_) : nullptr),
      primal_scale_(scaling_.primal),
      dual_scale_(problem.sense() * scaling_.dual),
      form_(build_form(tolerance)) {}

StandardForm Standardized::build_form(double tolerance) {
  const ProblemView& p = problem_;
  const Scaling& scaling = matrix_.scaling();
  const std::size_t cols = matrix_.cols();

  Vector b = std::move(rhs_);
  Vector c(cols);
  Vector lower(cols, -kInfinity);
  Vector upper(cols, kInfinity);
  const FixedCosts fixed = std::move(fixed_);
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    if (p.is_fixed(j)) continue;
    c[j] = fixed.cost[j] * scaling.cols[j];
    lower[j] = p.col_lower[j] / scaling.cols[j];
    upper[j] = p.col_upper[j] / scaling.cols[j];
  }
  scale_by(scaling.rows, b);
  for (std::size_t j = p.local_cols(); j < cols; ++j) {
    const std::size_t i = matrix_.slack_rows()[j - p.local_cols()];
    lower[j] = (p.row_lower[i] - anchor(p, i)) * scaling.rows[i];
    upper[j] = (p.row_upper[i] - anchor(p, i)) * scaling.rows[i];
  }

  if (p.hessian != nullptr) {
    hessian_.emplace(comm_, *p.hessian).scale(primal_scale_ / dual_scale_, scaling.cols);
  }
  for (Vector* primal : {&b, &lower, &upper}) divide(*primal, primal_scale_);
  divide(c, dual_scale_);

  double row_unit = 0;
  double cost_unit = 0;
  for (const double r : scaling.rows) row_unit = std::max(row_unit, in_units(primal_scale_, r));
  for (const double s : scaling.cols) cost_unit = std::max(cost_unit, in_units(scaling_.dual, s));
  Bounds bounds(lower, upper);
  const Later counts = comm_.sum_later(
      {static_cast<double>(bounds.count()), static_cast<double>(bounds.loose_variables().size())});
  const Later maxima = comm_.max_later({max_norm(c), max_norm(p.cost), cost_unit});
  const double price = costless_price(comm_, p, matrix_);
  const Units units{.objective_scale = primal_scale_ * dual_scale_,
                    .shift = fixed.constant,
                    .offset = p.offset,
                    .largest_cost = maxima[0],
                    .costless_price = price,
                    .tolerance = tolerance,
                    .negligible_primal = negligible(tolerance, row_unit),
                    .negligible_dual = negligible(tolerance, maxima[2] / (1 + maxima[1]))};
  return {.matrix = merged_ ? static_cast<const MatrixProducts&>(*merged_) : matrix_,
          .b = std::move(b),
          .c = std::move(c),
          .bounds = std::move(bounds),
          .global_bound_count = static_cast<std::size_t>(counts[0]),
          .has_loose_variables = counts[1] > 0,
          .units = units,
          .hessian = hessian_ ? &*hessian_ : nullptr};
}

double Standardized::variable_unit(std::size_t j) const {
  const Scaling& scaling = matrix_.scaling();
  const std::size_t cols = problem_.local_cols();
  return j < cols ? primal_scale_ * scaling.cols[j]
                  : primal_scale_ / scaling.rows[matrix_.slack_rows()[j - cols]];
}

Solution Standardized::postsolve(const Iterate& point) const {
  const ProblemView& p = problem_;
  const Scaling& scaling = matrix_.scaling();
  Solution solution{
      .x = Vector(p.local_cols()), .y = Vector(p.rows()), .z = Vector(matrix_.cols())};
  for (std::size_t i = 0; i < p.rows(); ++i) {
    solution.y[i] = with_allowed_sign(dual_scale_ * scaling.rows[i] * point.y[i], p.row_lower[i],
                                      p.row_upper[i], p.sense());
  }
  form_.bounds.for_each(
      [&](std::size_t k, std::size_t j, double sign) { solution.z[j] += sign * point.z[k]; });
  solution.z.resize(p.local_cols());
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    solution.x[j] =
        std::clamp(primal_scale_ * scaling.cols[j] * point.x[j], p.col_lower[j], p.col_upper[j]);
  }
  const Vector gradient = gradient_at(comm_, p, solution.x);
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    if (scaling.cols[j] != 0) {
      solution.z[j] *= dual_scale_ / scaling.cols[j];
      continue;
    }
    solution.z[j] = gradient[j];
    for_each_entry(p.matrix, j,
                   [&](std::size_t i, double a) { solution.z[j] -= a * solution.y[i]; });
  }
  return solution;
}

Iterate Standardized::forward(const Solution& guess) const {
  Iterate point = zero_iterate(form_);
  for (std::size_t i = 0; i < point.y.size(); ++i) {
    point.y[i] = in_units(guess.y[i], multiplier_unit(i));
  }
  for (std::size_t j = 0; j < guess.x.size(); ++j) {
    point.x[j] = in_units(guess.x[j], variable_unit(j));
  }
  Vector activity(point.y.size());
  matrix_.multiply(point.x, activity);
  comm_.sum_each(activity);
  const IndexSpan slack_rows = matrix_.slack_rows();
  for (std::size_t k = 0; k < slack_rows.size(); ++k) {
    point.x[guess.x.size() + k] = activity[slack_rows[k]] - form_.b[slack_rows[k]];
  }
  return point;
}

Ray Standardized::postsolve_ray(Ray ray) const {
  const ProblemView& p = problem_;
  const Scaling& scaling = matrix_.scaling();
  Vector& v = ray.values;
  if (ray.kind == Ray::Kind::farkas) {
    for (std::size_t i = 0; i < v.size(); ++i) {
      v[i] = with_allowed_sign(scaling.rows[i] * v[i], p.row_lower[i], p.row_upper[i], 1);
    }
    return ray;
  }
  v.resize(p.local_cols());
  for (std::size_t j = 0; j < v.size(); ++j) {
    v[j] = unblocked(scaling.cols[j] * v[j], p.col_lower[j], p.col_upper[j]);
  }
  return ray;
}

}  // namespace skipm
