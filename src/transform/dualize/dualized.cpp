#include "transform/dualize/dualized.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/matrix/assembly.hpp"
#include "linalg/matrix/transpose.hpp"
#include "problem/objective.hpp"
#include "problem/products.hpp"
#include "transform/dualize/hessian_root.hpp"

namespace skipm {
namespace {

bool has_two_bounds(double lower, double upper) {
  return std::isfinite(upper - lower) && lower != upper;
}

using Entries = std::vector<std::pair<std::size_t, double>>;

}  // namespace

/// Stationarity gives x = (a y − c) / q, and y has a known sign if its row has one bound.
bool is_unheld_singleton(const ProblemView& problem, std::size_t first, std::size_t j) {
  const double square = sole_square(problem, first, j);
  if (square == 0 || !problem.matrix.is_singleton(j)) return false;
  const double at_rest = -problem.cost[j] / square;
  return all_entries(problem.matrix, j, [&](std::size_t i, double a) {
    const bool may_rise = std::isfinite(a > 0 ? problem.row_lower[i] : problem.row_upper[i]);
    const bool may_fall = std::isfinite(a > 0 ? problem.row_upper[i] : problem.row_lower[i]);
    return problem.col_lower[j] <= (may_fall ? -kInfinity : at_rest) &&
           problem.col_upper[j] >= (may_rise ? kInfinity : at_rest);
  });
}

Dualized::Dualized(const Communicator& comm, const ProblemView& primal)
    : comm_(comm),
      primal_(primal),
      rows_(even_share(comm, primal.rows())),
      cols_(share_of(comm, primal.local_cols())),
      lower_(primal.col_lower.begin(), primal.col_lower.end()),
      upper_(primal.col_upper.begin(), primal.col_upper.end()),
      anchors_(cols_.local),
      root_(hessian_root(comm, primal)) {
  for (std::size_t i = rows_.first; i < rows_.end(); ++i) {
    if (has_two_bounds(primal.row_lower[i], primal.row_upper[i])) ranged_rows_.push_back(i);
  }
  for (std::size_t j = 0; j < cols_.local; ++j) {
    if (is_unheld_singleton(primal, cols_.first, j)) {
      lower_[j] = -kInfinity;
      upper_[j] = kInfinity;
    }
    if (has_two_bounds(lower_[j], upper_[j])) boxed_cols_.push_back(j);
    anchors_[j] = nearer_bound(lower_[j], upper_[j]);
  }
  gradient_ = gradient_at(comm, primal, anchors_);
  dual_.matrix = transposed(comm, primal.matrix, even_share(comm, primal.rows()),
                            ranged_rows_.size() + boxed_cols_.size() + local_cols(root_));
  count_passes(comm, primal.matrix);
  dual_.maximize = !primal.maximize;
  dual_.offset =
      primal.offset + comm.sum(dot(primal.cost, anchors_) / 2 + dot(gradient_, anchors_) / 2);
  add_multipliers();
  add_second_bounds();
  add_squares();
  add_rows();
  analysis_ = analyse(dual_.matrix);
}

bool Dualized::is_anchored_below(std::size_t j) const { return anchors_[j] == lower_[j]; }

/// The costs take the primal's sense, so that both problems have the same optimal value.
void Dualized::add_variable(double cost, double lower, double upper) {
  dual_.cost.push_back(primal_.sense() * cost);
  dual_.col_lower.push_back(lower);
  dual_.col_upper.push_back(upper);
}

void Dualized::add_multipliers() {
  const RowSums anchored(comm_, primal_.matrix, anchors_);
  for (std::size_t i = rows_.first; i < rows_.end(); ++i) {
    const double lower = primal_.row_lower[i];
    const double upper = primal_.row_upper[i];
    if (std::isfinite(lower)) {
      add_variable(anchored.rest_of(lower, i), lower == upper ? -kInfinity : 0, kInfinity);
    } else if (std::isfinite(upper)) {
      add_variable(anchored.rest_of(upper, i), -kInfinity, 0);
    } else {
      add_variable(0, 0, 0);
    }
  }
  for (const std::size_t i : ranged_rows_) {
    Entries entries;
    for_each_entry(dual_.matrix, i - rows_.first,
                   [&](std::size_t j, double a) { entries.emplace_back(j, a); });
    append_column(entries, dual_.matrix);
    add_variable(anchored.rest_of(primal_.row_upper[i], i), -kInfinity, 0);
  }
}

void Dualized::add_second_bounds() {
  for (const std::size_t j : boxed_cols_) {
    const Entries entries{{cols_.first + j, is_anchored_below(j) ? -1 : 1}};
    append_column(entries, dual_.matrix);
    add_variable(primal_.col_lower[j] - primal_.col_upper[j], 0, kInfinity);
  }
}

void Dualized::add_squares() {
  if (primal_.hessian == nullptr) return;
  Vector squares(dual_.local_cols());
  for (std::size_t k = 0; k < local_cols(root_); ++k) {
    Entries entries;
    for_each_entry(root_, k, [&](std::size_t j, double f) { entries.emplace_back(j, -f); });
    append_column(entries, dual_.matrix);
    add_variable(0, -kInfinity, kInfinity);
    squares.push_back(-primal_.sense());
  }
  dual_.hessian = diagonal_hessian(comm_, squares);
}

void Dualized::add_rows() {
  Vector lower(cols_.local, -kInfinity);
  Vector upper(cols_.local, kInfinity);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    const double cost = primal_.sense() * gradient_[j];
    if (anchors_[j] != lower_[j]) lower[j] = cost;
    if (anchors_[j] != upper_[j]) upper[j] = cost;
  }
  dual_.row_lower = replicated(comm_, lower, cols_);
  dual_.row_upper = replicated(comm_, upper, cols_);
}

Vector Dualized::multipliers_from(ConstSpan dual_x) const {
  Vector y(dual_x.begin(), dual_x.end());
  for (std::size_t k = 0; k < ranged_rows_.size(); ++k) {
    y[ranged_rows_[k] - rows_.first] += y[rows_.local + k];
  }
  return replicated(comm_, y, rows_);
}

Solution Dualized::forward(Solution start) const {
  const ProblemView& p = primal_;
  Vector x(dual_.local_cols());
  std::size_t next = 0;
  const auto append = [&](double value) {
    x[next] = std::clamp(p.sense() * value, dual_.col_lower[next], dual_.col_upper[next]);
    ++next;
  };
  for (std::size_t i = rows_.first; i < rows_.end(); ++i) append(start.y[i]);
  for (const std::size_t i : ranged_rows_) append(start.y[i]);
  const Vector gradient = gradient_at(comm_, p, start.x);
  for (const std::size_t j : boxed_cols_) {
    append((is_anchored_below(j) ? -1 : 1) * (gradient[j] - dot_column(p.matrix, j, start.y)));
  }
  add_scaled(-1, anchors_, start.x);
  divide(start.x, p.sense());
  Vector y = replicated(comm_, start.x, cols_);
  for (std::size_t k = 0; k < local_cols(root_); ++k) append(dot_column(root_, k, y));
  return {.x = std::move(x), .y = std::move(y)};
}

Ray Dualized::postsolve_ray(Ray ray) const {
  if (ray.kind == Ray::Kind::improving) return {Ray::Kind::farkas, multipliers_from(ray.values)};
  Vector direction(cols_.local);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    direction[j] =
        unblocked(-ray.values[cols_.first + j], primal_.col_lower[j], primal_.col_upper[j]);
  }
  return {Ray::Kind::improving, std::move(direction)};
}

Solution Dualized::postsolve(Solution of_dual) const {
  const ProblemView& p = primal_;
  Solution solution{.x = anchors_, .y = multipliers_from(of_dual.x), .z = Vector(cols_.local)};
  divide(solution.y, p.sense());
  p.matrix.multiply_transposed(solution.y, solution.z);
  count_passes(comm_, p.matrix);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    solution.x[j] = std::clamp(anchors_[j] + p.sense() * of_dual.y[cols_.first + j], p.col_lower[j],
                               p.col_upper[j]);
  }
  const Vector gradient = gradient_at(comm_, p, solution.x);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    solution.z[j] = with_allowed_sign(gradient[j] - solution.z[j], lower_[j], upper_[j], p.sense());
  }
  return solution;
}

}  // namespace skipm
