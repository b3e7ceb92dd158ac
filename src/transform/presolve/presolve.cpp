#include "transform/presolve/presolve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "problem/objective.hpp"
#include "transform/presolve/reductions.hpp"
#include "transform/presolve/row_activity.hpp"
#include "transform/subproblem.hpp"

namespace skipm {
namespace {

/// The reduced problem is a copy. A dense matrix with more entries than this has few rows or
/// columns to lose and may fill the memory. It loses only its free rows and fixed columns, and only
/// if that leaves less than the second share of it.
constexpr double kMostDenseEntries = 1e6;
constexpr double kWorthCopying = 0.8;

/// Rows without bounds do no harm, so a copy is not made to drop one in this many.
constexpr std::size_t kFewFreeRowsOneIn = 1000;

/// Where a column's multiplier rests on a bound that a row has lent it, the row takes it over. A
/// forcing row takes the largest claim among its columns, which leaves the others with the sign
/// of their own bounds.
template <typename Multiplier>
void undo_transfers(const Communicator& comm, const Reductions& reductions, double sense,
                    Multiplier multiplier_of, Span y) {
  for (auto round = reductions.rounds.rbegin(); round != reductions.rounds.rend(); ++round) {
    const Indices& rows = round->rows;
    Vector claims(2 * rows.size());  // On each row's lower and upper bound.
    for (const Transfer& t : round->transfers) {
      const auto k = static_cast<std::size_t>(std::ranges::lower_bound(rows, t.row) - rows.begin());
      raise_to(claims[2 * k + (t.side > 0 ? 0 : 1)],
               sense * t.side * multiplier_of(t) / t.coefficient);
    }
    comm.max_each(claims);
    for (std::size_t k = 0; k < rows.size(); ++k)
      y[rows[k]] += sense * (claims[2 * k] - claims[2 * k + 1]);
  }
}

void undo_ray_transfers(const Communicator& comm, const Matrix& matrix,
                        const Reductions& reductions, Span y) {
  undo_transfers(
      comm, reductions, 1, [&](const Transfer& t) { return -dot_column(matrix, t.col, y); }, y);
}

class Presolved final : public Subproblem {
 public:
  Presolved(const Communicator& comm, const ProblemView& whole, Indices rows, Indices cols,
            Reductions found)
      : Subproblem(comm, whole, std::move(rows), std::move(cols)), found_(std::move(found)) {
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      const double fixed = found_.fixed_activity[rows_[k]];
      part_.row_lower[k] = difference_or_zero(part_.row_lower[k], fixed);
      part_.row_upper[k] = difference_or_zero(part_.row_upper[k], fixed);
    }
    found_.fixed_activity = Vector();
    const FixedCosts fixed = costs_beside_fixed(comm, whole, found_.col_lower, found_.col_upper);
    part_.cost = gathered(fixed.cost, cols_);
    part_.col_lower = gathered(found_.col_lower, cols_);
    part_.col_upper = gathered(found_.col_upper, cols_);
    part_.offset += fixed.constant;
  }

  [[nodiscard]] Solution postsolve(Solution point) const override {
    const ProblemView& p = whole_;
    point = Subproblem::postsolve(std::move(point));
    for (std::size_t j = 0; j < p.local_cols(); ++j) {
      point.x[j] = std::min(is_fixed(j) ? found_.col_lower[j] : point.x[j], p.col_upper[j]);
    }
    const Vector gradient = gradient_at(comm_, p, point.x);
    const auto reduced_cost = [&](std::size_t j) {
      return gradient[j] - dot_column(p.matrix, j, point.y);
    };

    // A column that was kept has its own z, which goes whole to a row with that column alone.
    const auto multiplier_of = [&](const Transfer& t) {
      if (is_fixed(t.col)) return reduced_cost(t.col);
      double& z = point.z[t.col];
      return p.sense() * t.side * z * t.coefficient > 0 ? std::exchange(z, 0) : 0;
    };
    undo_transfers(comm_, found_, p.sense(), multiplier_of, point.y);

    for (std::size_t j = 0; j < p.local_cols(); ++j) {
      if (!is_fixed(j)) continue;
      // A multiplier on a bound that xⱼ is not at can only be rounding error.
      const double z = reduced_cost(j);
      if (bound_for(z, p.col_lower[j], p.col_upper[j], p.sense()) == point.x[j]) point.z[j] = z;
    }
    return point;
  }

  [[nodiscard]] Ray postsolve_ray(Ray ray) const override {
    ray = Subproblem::postsolve_ray(std::move(ray));
    if (ray.kind == Ray::Kind::farkas) {
      undo_ray_transfers(comm_, whole_.matrix, found_, ray.values);
      return ray;
    }
    // It loses nothing by keeping within the bounds that were released.
    for (std::size_t j = 0; j < whole_.local_cols(); ++j) {
      ray.values[j] = unblocked(ray.values[j], whole_.col_lower[j], whole_.col_upper[j]);
    }
    return ray;
  }

 private:
  [[nodiscard]] bool is_fixed(std::size_t j) const {
    return found_.col_lower[j] == found_.col_upper[j];
  }

  Reductions found_;
};

}  // namespace

std::optional<Ray> ray_of_violated_row(const Communicator& comm, const ProblemView& problem) {
  const RowActivities rows(comm, problem.matrix, problem.col_lower, problem.col_upper);
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    const bool is_too_low =
        std::isfinite(problem.row_lower[i]) && rows.compare_most(i, problem.row_lower[i]) < 0;
    const bool is_too_high =
        std::isfinite(problem.row_upper[i]) && rows.compare_least(i, problem.row_upper[i]) > 0;
    if (!is_too_low && !is_too_high) continue;
    Ray ray{Ray::Kind::farkas, Vector(problem.rows())};
    ray.values[i] = is_too_low ? 1 : -1;
    return ray;
  }
  return std::nullopt;
}

Proposal presolve(Context& context, const ProblemView& problem) {
  const Communicator& comm = context.comm();
  const MatrixCounts& counts = problem.analysis->counts(comm);
  const bool large = counts.is_all_dense() && counts.entries > kMostDenseEntries;
  if (large) {
    const auto left =
        static_cast<double>(comm.sum(problem.movable_cols()) * problem.bounded_rows());
    if (left > kWorthCopying * counts.entries) return {};
  }
  Reductions found = large ? plain_reductions(comm, problem) : find_reductions(context, problem);
  if (found.violated) {
    Vector y(problem.rows());
    y[found.violated->row] = found.violated->side;
    undo_ray_transfers(comm, problem.matrix, found, y);
    return {.ray = Ray{Ray::Kind::farkas, std::move(y)}};
  }
  if (comm.any(!found.runaways.empty())) {
    Vector direction(problem.local_cols());
    for (const std::size_t j : found.runaways)
      direction[j] = std::copysign(1.0, -problem.sense() * problem.cost[j]);
    return {.ray = Ray{Ray::Kind::improving, std::move(direction)}};
  }

  Indices rows =
      indices_where(problem.rows(), [&](std::size_t i) { return !found.row_dropped[i]; });
  Indices cols = indices_where(problem.local_cols(), [&](std::size_t j) {
    return found.col_lower[j] != found.col_upper[j];
  });
  const std::size_t lost_rows = problem.rows() - rows.size();
  const std::size_t lost_cols = comm.sum(problem.local_cols() - cols.size());
  const std::size_t free_rows = problem.rows() - problem.bounded_rows();
  if (lost_rows == free_rows && lost_cols + found.released_bounds == 0 &&
      kFewFreeRowsOneIn * free_rows <= problem.rows())
    return {};
  context.note(fmt::format("presolve removed {} rows, {} columns and {} upper bounds", lost_rows,
                           lost_cols, found.released_bounds));
  return {std::make_unique<Presolved>(comm, problem, std::move(rows), std::move(cols),
                                      std::move(found))};
}

}  // namespace skipm
