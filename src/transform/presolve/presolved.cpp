#include "transform/presolve/presolved.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "problem/objective.hpp"
#include "transform/low_rank/dependent_rows.hpp"

namespace skipm {
namespace {

/// The reduced problem is a copy. A dense matrix with more entries than this is left alone unless
/// its rank is low, since it has few rows or columns to lose and may fill the memory.
constexpr std::size_t kMostDenseEntries = 1'000'000;

}  // namespace

Presolved Presolved::of(Context& context, const ProblemView& original, const Options& options) {
  const auto timer = context.time(Phase::presolve);
  const Communicator& comm = context.comm();
  Presolved presolved(comm, original);
  presolved.searched_ = true;
  const bool large = std::holds_alternative<DenseColumns>(original.matrix) &&
                     comm.sum(stored_entries(original.matrix)) > kMostDenseEntries;
  Reductions& found = presolved.reductions_ =
      large ? no_reductions(comm, original) : find_reductions(context, original);
  if (found.violated) {
    Vector& y = presolved.contradiction_.emplace(original.rows());
    y[found.violated->row] = found.violated->side;
    presolved.undo_ray_transfers(y);
    return presolved;
  }

  DependentRows dependent = find_dependent_rows(comm, original, found.row_dropped, options);
  if (!dependent.rows.empty()) {
    context.note(fmt::format("{} equations have the rank {}",
                             dependent.rank + dependent.rows.size(), dependent.rank));
  }
  presolved.contradiction_ = std::move(dependent.contradiction);
  if (presolved.contradiction_ || (large && dependent.rows.empty())) {
    found = {};
    return presolved;
  }
  for (const std::size_t i : dependent.rows) found.row_dropped[i] = true;

  for (std::size_t i = 0; i < original.rows(); ++i) {
    if (!found.row_dropped[i]) presolved.kept_rows_.push_back(i);
  }
  for (std::size_t j = 0; j < original.local_cols(); ++j) {
    if (found.col_lower[j] != found.col_upper[j]) presolved.kept_cols_.push_back(j);
  }
  const std::size_t rows = original.rows() - presolved.kept_rows_.size();
  const std::size_t cols = comm.sum(original.local_cols() - presolved.kept_cols_.size());
  if (rows + cols + found.released_bounds > 0) {
    context.note(fmt::format("presolve removed {} rows, {} columns and {} upper bounds", rows, cols,
                             found.released_bounds));
    presolved.build_reduced();
  }
  return presolved;
}

void Presolved::build_reduced() {
  Problem& reduced = reduced_.emplace();
  for (const std::size_t i : kept_rows_) {
    reduced.row_lower.push_back(original_.row_lower[i] - reductions_.fixed_activity[i]);
    reduced.row_upper.push_back(original_.row_upper[i] - reductions_.fixed_activity[i]);
  }
  reduced.matrix = reduced_matrix();
  const FixedCosts fixed =
      costs_beside_fixed(comm_, original_, reductions_.col_lower, reductions_.col_upper);
  reduced.cost = gathered(fixed.cost, kept_cols_);
  reduced.hessian = hessian_on(comm_, original_, kept_cols_);
  reduced.col_lower = gathered(reductions_.col_lower, kept_cols_);
  reduced.col_upper = gathered(reductions_.col_upper, kept_cols_);
  reduced.offset = original_.offset + fixed.constant;
  reduced.maximize = original_.maximize;
}

Columns Presolved::reduced_matrix() const {
  count_passes(comm_, original_.matrix);
  if (const auto* const dense = std::get_if<DenseColumns>(&original_.matrix)) {
    DenseColumns matrix = allocate_dense(comm_, kept_rows_.size(), kept_cols_.size());
    double* next = matrix.values.data();
    for (const std::size_t j : kept_cols_) {
      for (const std::size_t i : kept_rows_) *next++ = dense->entries()[i + j * dense->rows];
    }
    return matrix;
  }

  std::vector<std::size_t> new_row(original_.rows());
  for (std::size_t k = 0; k < kept_rows_.size(); ++k) new_row[kept_rows_[k]] = k;
  SparseColumns matrix;
  matrix.rows = kept_rows_.size();
  matrix.indices.reserve(stored_entries(original_.matrix));
  matrix.values.reserve(stored_entries(original_.matrix));
  for (const std::size_t j : kept_cols_) {
    for_each_entry(original_.matrix, j, [&](std::size_t i, double a) {
      if (!reductions_.row_dropped[i]) push_entry(matrix, new_row[i], a);
    });
    end_column(matrix);
  }
  return choose_storage(comm_, std::move(matrix));
}

double Presolved::reduced_cost(std::size_t j, double cost, ConstSpan y) const {
  for_each_entry(original_.matrix, j, [&](std::size_t i, double a) { cost -= a * y[i]; });
  return cost;
}

/// Where a column's multiplier rests on a bound that a row has lent it, the row takes it over. A
/// forcing row takes the largest claim among its columns, which leaves the others with the sign
/// of their own bounds.
template <typename Multiplier>
void Presolved::undo_transfers(double sense, Multiplier multiplier_of, Span y) const {
  Vector claims(2 * y.size());  // On each row's lower and upper bound.
  for (auto round = reductions_.rounds.rbegin(); round != reductions_.rounds.rend(); ++round) {
    set_zero(claims);
    for (const Transfer& t : *round) {
      double& claim = claims[2 * t.row + (t.side > 0 ? 0 : 1)];
      claim = std::max(claim, sense * t.side * multiplier_of(t) / t.coefficient);
    }
    comm_.max_each(claims);
    for (std::size_t i = 0; i < y.size(); ++i) y[i] += sense * (claims[2 * i] - claims[2 * i + 1]);
  }
}

Solution Presolved::restore(Solution solution) const {
  if (!changed()) return solution;
  const ProblemView& p = original_;
  Solution whole{.x = scattered(solution.x, kept_cols_, p.local_cols()),
                 .y = scattered(solution.y, kept_rows_, p.rows()),
                 .z = scattered(solution.z, kept_cols_, p.local_cols())};
  const auto fixed = [&](std::size_t j) {
    return reductions_.col_lower[j] == reductions_.col_upper[j];
  };

  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    whole.x[j] = std::min(fixed(j) ? reductions_.col_lower[j] : whole.x[j], p.col_upper[j]);
  }
  const Vector gradient = gradient_at(comm_, p, whole.x);

  // A column that was kept has its own z, which goes whole to a row with that column alone.
  const auto multiplier_of = [&](const Transfer& t) {
    if (fixed(t.col)) return reduced_cost(t.col, gradient[t.col], whole.y);
    double& z = whole.z[t.col];
    return p.sense() * t.side * z * t.coefficient > 0 ? std::exchange(z, 0) : 0;
  };
  undo_transfers(p.sense(), multiplier_of, whole.y);

  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    if (!fixed(j)) continue;
    // A multiplier on a bound that xⱼ is not at can only be rounding error.
    const double z = reduced_cost(j, gradient[j], whole.y);
    if (bound_for(z, p.col_lower[j], p.col_upper[j], p.sense()) == whole.x[j]) whole.z[j] = z;
  }
  return whole;
}

Vector Presolved::restore_farkas_ray(Vector y) const {
  if (!changed()) return y;
  y = scattered(y, kept_rows_, original_.rows());
  undo_ray_transfers(y);
  return y;
}

void Presolved::undo_ray_transfers(Span y) const {
  undo_transfers(
      1, [&](const Transfer& t) { return reduced_cost(t.col, 0, y); }, y);
}

Vector Presolved::restore_improving_ray(Vector direction) const {
  return changed() ? scattered(direction, kept_cols_, original_.local_cols())
                   : std::move(direction);
}

Snapshot Presolved::expand(Snapshot part) const {
  if (!changed()) return part;
  for (auto& [name, v] : part.columns) v = scattered(v, kept_cols_, original_.local_cols());
  for (auto& [name, v] : part.rows) v = scattered(v, kept_rows_, original_.rows());
  return part;
}

Snapshot Presolved::narrow(const Snapshot& whole) const {
  if (!changed()) return whole;
  Snapshot part;
  for (const auto& [name, v] : whole.columns) part.columns[name] = gathered(v, kept_cols_);
  for (const auto& [name, v] : whole.rows) part.rows[name] = gathered(v, kept_rows_);
  return part;
}

}  // namespace skipm
