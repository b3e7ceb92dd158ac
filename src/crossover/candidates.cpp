#include "crossover/candidates.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crossover/active_set.hpp"
#include "linalg/matrix/copies.hpp"
#include "linalg/matrix/matrix.hpp"
#include "newton/cost_model.hpp"

namespace skipm {
namespace {

/// The simplex methods get this share of the tolerance, and no more than the next number in the
/// user's units, which is what other solvers ask of a basis. But no less than the last share of a
/// quantity's own size, which is lost to rounding.
constexpr double kToleranceShare = 0.02;
constexpr double kAbsoluteTolerance = 1e-8;
constexpr double kLeastRelativeTolerance = 1e-13;

/// A basic variable within this share of its tolerance of a bound is there but for rounding.
constexpr double kDegenerate = 1e-3;

double tolerance_for(const Criteria& criteria, double scale, double size) {
  const double wanted = kToleranceShare * std::min(criteria.tolerance, kAbsoluteTolerance) * scale;
  return std::max(std::min(wanted, kAbsoluteTolerance),
                  kLeastRelativeTolerance * std::max(scale, size));
}

/// What comes back from the root for a variable.
struct Placed {
  double x;
  double z;
  BasisStatus status;
};

Placed placed(const Variable& v, bool is_basic, double unit) {
  if (is_basic) {
    const double noise = kDegenerate * v.primal_tolerance;
    const double x = v.x - v.lower <= noise ? v.lower : v.upper - v.x <= noise ? v.upper : v.x;
    return {x * unit, 0, BasisStatus::basic};
  }
  const bool is_low = v.is_fixed() ? v.z >= 0 : v.x == v.lower;
  return {v.x * unit, v.z / unit,
          v.is_free() ? BasisStatus::at_zero
          : is_low    ? BasisStatus::at_lower
                      : BasisStatus::at_upper};
}

}  // namespace

double dual_tolerance_of(const Criteria& criteria, std::size_t j) {
  return tolerance_for(criteria, criteria.scales.costs[j], 0);
}

bool shares_pricing(const MatrixCounts& candidates, const Cluster& cluster) {
  // A pivot asks for one row and one column, and each request takes four collectives.
  constexpr double kCollectives = 8;
  return cluster.ranks > 1 && network_cost(cluster, kCollectives) < pass_cost(candidates);
}

Candidates::Candidates(const Communicator& comm, const ProblemView& problem, const Cluster& cluster,
                       Indices cols)
    : comm_(comm), cols_(std::move(cols)), route_(Route::to_root(comm, cols_.size())) {
  const Indices sizes = comm.of_all_ranks(cols_.size());
  const MatrixCounts& whole = problem.analysis->counts(comm);
  const auto count = static_cast<double>(share_among(sizes, 0).global);
  const bool is_shared = shares_pricing(whole.part(count / std::max(whole.cols, 1.0)), cluster);
  Columns held;
  send_columns(comm, problem.matrix, cols_, is_shared ? Route::evenly(comm, sizes) : route_, held);
  count_reads(comm, problem.matrix, cols_.size());
  const Scaling scaling = equilibrate(comm, held);
  matrix_.emplace(comm, std::move(held));
  units_ = Route::to_root(comm, scaling.cols.size()).forward(scaling.cols);
  lp_.emplace(LocalLp{*matrix_, {}});
  if (!comm.is_root()) return;
  for (const double factor : scaling.rows) units_.push_back(1 / factor);
  lp_->variables.resize(units_.size());
  simplex_.emplace(*lp_);
}

void Candidates::load(const Criteria& criteria, const Vertex& vertex, ConstSpan row_values) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  const Solution& point = vertex.solution;
  std::vector<Variable> variables;
  std::vector<BasisStatus> statuses;
  variables.reserve(cols_.size());
  Vector nonbasic_x = point.x;
  for (const std::size_t j : cols_) {
    variables.push_back({problem.sense() * problem.cost[j], problem.col_lower[j],
                         problem.col_upper[j], std::exchange(nonbasic_x[j], 0),
                         problem.sense() * point.z[j],
                         tolerance_for(criteria, scales.variables[j], std::abs(point.x[j])),
                         dual_tolerance_of(criteria, j)});
    statuses.push_back(vertex.basis.cols[j]);
  }
  lp_->variables = route_.forward(variables);
  statuses = route_.forward(statuses);
  const Vector nonbasic_activity = activity_of(comm, problem.matrix, nonbasic_x);
  if (!comm.is_root()) return;

  add_logicals(criteria, vertex, row_values, nonbasic_activity);
  statuses.insert(statuses.end(), vertex.basis.rows.begin(), vertex.basis.rows.end());
  basis_ = indices_where(statuses.size(),
                         [&](std::size_t j) { return statuses[j] == BasisStatus::basic; });
  for (std::size_t j = 0; j < units_.size(); ++j) lp_->variables[j].measure_in(units_[j]);
}

void Candidates::add_logicals(const Criteria& criteria, const Vertex& vertex, ConstSpan row_values,
                              ConstSpan nonbasic_activity) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    const double rest = nonbasic_activity[i];
    lp_->variables.push_back(
        {0, problem.row_lower[i] - rest, problem.row_upper[i] - rest, row_values[i] - rest,
         problem.sense() * vertex.solution.y[i],
         tolerance_for(criteria, scales.violations[i], std::abs(row_values[i]) + std::abs(rest)),
         tolerance_for(criteria, scales.multipliers[i], 0)});
  }
}

Vector Candidates::farkas_ray() const {
  Vector y = simplex_ ? simplex_->farkas_ray() : Vector(lp_->rows());
  for (std::size_t i = 0; simplex_ && i < y.size(); ++i) y[i] /= units_[lp_->cols() + i];
  comm_.broadcast(Span(y));
  return y;
}

void Candidates::scatter(const ProblemView& problem, Vertex& vertex) const {
  std::vector<Placed> of_cols;
  std::vector<Placed> of_rows;
  for (std::size_t j = 0; j < lp_->variables.size(); ++j) {
    (j < lp_->cols() ? of_cols : of_rows)
        .push_back(placed(lp_->variables[j], simplex_->is_basic(j), units_[j]));
  }
  of_cols = route_.back(of_cols);
  of_rows.resize(problem.rows());
  comm_.broadcast(std::span(of_rows));
  for (std::size_t k = 0; k < cols_.size(); ++k) {
    vertex.solution.x[cols_[k]] = of_cols[k].x;
    vertex.basis.cols[cols_[k]] = of_cols[k].status;
  }
  for (std::size_t i = 0; i < of_rows.size(); ++i) {
    vertex.solution.y[i] = problem.sense() * of_rows[i].z;
    vertex.basis.rows[i] = of_rows[i].status;
  }
}

}  // namespace skipm
