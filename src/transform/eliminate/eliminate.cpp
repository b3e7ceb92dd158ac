#include "transform/eliminate/eliminate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/matrix/assembly.hpp"
#include "transform/eliminate/pivots.hpp"
#include "transform/presolve/row_set.hpp"
#include "transform/subproblem.hpp"

namespace skipm {
namespace {

/// The pivots of all ranks. Every rank has them, so only the rows that have one are sent.
class PivotRows {
 public:
  PivotRows(const Communicator& comm, const ProblemView& problem,
            const std::vector<Pivot>& pivots) {
    RowSet set(problem.rows());
    for (const Pivot& pivot : pivots) set.insert(pivot.row);
    rows_ = set.take(comm);
    places_ = places_among(problem.rows(), rows_);
    fields_.resize(kFields * rows_.size());
    const std::size_t first_col = comm.sum_before(problem.local_cols());
    for (const auto& [i, j, value, keeps_row] : pivots) {
      const auto [least, most] =
          std::minmax({value * problem.col_lower[j], value * problem.col_upper[j]});
      const std::array<double, kFields> own{value, static_cast<double>(first_col + j),
                                            problem.cost[j] / value, keeps_row ? least : -kInfinity,
                                            keeps_row ? most : double{kInfinity}};
      std::ranges::copy(own, &fields_[kFields * places_[i]]);
    }
    comm.sum_each(fields_);
  }

  [[nodiscard]] IndexSpan rows() const { return rows_; }
  [[nodiscard]] bool has(std::size_t i) const { return places_[i] != kNoPlace; }

  // These are for a row that has a pivot aᵢⱼ.
  [[nodiscard]] double value(std::size_t i) const { return at(i, kValue); }
  /// The global j.
  [[nodiscard]] std::size_t col(std::size_t i) const {
    return static_cast<std::size_t>(at(i, kCol));
  }
  /// cⱼ / aᵢⱼ
  [[nodiscard]] double price(std::size_t i) const { return at(i, kPrice); }
  /// The range of aᵢⱼxⱼ, as far as the row has to hold it.
  [[nodiscard]] double least(std::size_t i) const { return at(i, kLeast); }
  [[nodiscard]] double most(std::size_t i) const { return at(i, kMost); }

  /// Whether any row is still there after the elimination.
  [[nodiscard]] bool stays(std::size_t i) const {
    return !has(i) || std::isfinite(least(i)) || std::isfinite(most(i));
  }

 private:
  enum Field : std::size_t { kValue, kCol, kPrice, kLeast, kMost, kFields };

  [[nodiscard]] double at(std::size_t i, Field field) const {
    return fields_[kFields * places_[i] + field];
  }

  Indices rows_;
  Indices places_;
  Vector fields_;
};

/// Adds up sparse vectors, and drops what cancels.
class SparseSum {
 public:
  explicit SparseSum(std::size_t size) : values_(size), terms_(size) {}

  void add(std::size_t i, double value) {
    if (terms_[i] == 0 && value != 0) places_.push_back(i);
    values_[i] += value;
    terms_[i] += std::abs(value);
  }

  [[nodiscard]] bool is_empty() const { return places_.empty(); }

  /// Ends a column of `matrix` with the sum, and starts anew.
  void flush_to(SparseColumns& matrix) {
    if (!std::ranges::is_sorted(places_)) sort_places();
    for (const std::size_t i : places_) {
      if (std::abs(values_[i]) > kSumRounding * terms_[i]) push_entry(matrix, i, values_[i]);
      values_[i] = terms_[i] = 0;
    }
    places_.clear();
    end_column(matrix);
  }

 private:
  void sort_places() {
    constexpr std::size_t kScanFromOneIn = 16;
    if (kScanFromOneIn * places_.size() > terms_.size()) {
      places_ = indices_where(terms_.size(), [&](std::size_t i) { return terms_[i] != 0; });
    } else {
      std::ranges::sort(places_);
    }
  }

  Vector values_;
  Vector terms_;
  Indices places_;
};

/// The other ranks' pivot columns that this rank's columns need, increasing.
Indices foreign_pivots(const Matrix& a, const Share& share, const PivotRows& pivots) {
  Indices foreign;
  for (std::size_t j = 0; share.local < share.global && j < a.cols(); ++j) {
    for_each_entry(a, j, [&](std::size_t i, double /*value*/) {
      if (pivots.has(i) && (pivots.col(i) < share.first || pivots.col(i) >= share.end()))
        foreign.push_back(pivots.col(i));
    });
  }
  std::ranges::sort(foreign);
  foreign.erase(std::unique(foreign.begin(), foreign.end()), foreign.end());
  return foreign;
}

/// The columns `cols` in the rows `rows`, after the substitution.
Columns substituted(const Communicator& comm, const ProblemView& problem, const PivotRows& pivots,
                    IndexSpan rows, IndexSpan cols) {
  const Matrix& a = problem.matrix;
  const Share share = share_of(comm, problem.local_cols());
  const auto is_mine = [&](std::size_t col) { return col >= share.first && col < share.end(); };
  const Indices foreign = foreign_pivots(a, share, pivots);
  const SparseColumns fetched = fetch_columns(comm, a, share, foreign);

  const Indices new_row = places_among(problem.rows(), rows);
  SparseSum sum(rows.size());
  // A pivot's column has an entry in no other pivot's row.
  const auto add_column = [&](const auto& from, std::size_t j, double factor) {
    for_each_entry(from, j, [&](std::size_t i, double value) {
      if (!pivots.has(i)) sum.add(new_row[i], factor * value);
    });
  };

  SparseColumns result{.rows = rows.size()};
  reserve_entries(result, 2 * a.entries());
  for (const std::size_t j : cols) {
    double own_factor = 1;
    for_each_entry(a, j, [&](std::size_t i, double value) {
      if (!pivots.has(i)) return;
      const std::size_t col = pivots.col(i);
      if (col == share.first + j) {
        own_factor = 1 / value;
        return;
      }
      if (pivots.stays(i)) sum.add(new_row[i], value);
      if (is_mine(col)) {
        add_column(a, col - share.first, -value / pivots.value(i));
      } else {
        const auto place = std::ranges::lower_bound(foreign, col) - foreign.begin();
        add_column(fetched, static_cast<std::size_t>(place), -value / pivots.value(i));
      }
    });
    if (!sum.is_empty()) {
      add_column(a, j, own_factor);
    } else {
      for_each_entry(a, j, [&](std::size_t i, double value) {
        if (!pivots.has(i)) push_entry(result, new_row[i], own_factor * value);
      });
    }
    sum.flush_to(result);
  }
  count_passes(comm, problem.matrix, 2);
  return choose_storage(comm, std::move(result));
}

class Eliminated final : public Subproblem {
 public:
  Eliminated(const Communicator& comm, const ProblemView& whole, const Indices& rows,
             const Indices& cols, std::vector<Pivot> pivots, const PivotRows& pivot_rows)
      : Subproblem(comm, whole, rows, cols, substituted(comm, whole, pivot_rows, rows, cols)),
        pivots_(std::move(pivots)) {
    Problem all = vectors_of(whole);
    Vector fixed(whole.local_cols());  // w / aᵢⱼ, where w is fixed.
    for (const auto& [i, j, value, keeps_row] : pivots_) {
      if (is_equation(i)) fixed[j] = whole.row_lower[i] / value;
    }
    Vector activity(whole.rows());
    Vector prices(whole.local_cols());
    Vector row_prices(whole.rows());
    for (const std::size_t i : pivot_rows.rows()) row_prices[i] = pivot_rows.price(i);
    whole.matrix.multiply_both_ways(fixed, row_prices, activity, prices);
    count_passes(comm, whole.matrix);
    comm.sum_each(activity);

    std::ranges::transform(all.cost, prices, all.cost.begin(), difference_or_zero);
    std::ranges::transform(all.row_lower, activity, all.row_lower.begin(), difference_or_zero);
    std::ranges::transform(all.row_upper, activity, all.row_upper.begin(), difference_or_zero);
    for (const auto& [i, j, value, keeps_row] : pivots_) {
      all.cost[j] = row_prices[i];
      all.col_lower[j] = whole.row_lower[i];
      all.col_upper[j] = whole.row_upper[i];
    }
    for (const std::size_t i : pivot_rows.rows()) {
      if (!pivot_rows.stays(i)) continue;
      all.row_lower[i] = -difference_or_zero(pivot_rows.most(i), whole.row_lower[i]);
      all.row_upper[i] = -difference_or_zero(pivot_rows.least(i), whole.row_upper[i]);
    }
    part_.cost = gathered(all.cost, cols_);
    part_.col_lower = gathered(all.col_lower, cols_);
    part_.col_upper = gathered(all.col_upper, cols_);
    part_.row_lower = gathered(all.row_lower, rows_);
    part_.row_upper = gathered(all.row_upper, rows_);
    part_.offset += comm.sum(dot(whole.cost, fixed));
  }

  [[nodiscard]] Solution forward(Solution start) const override {
    const Vector activity = activity_of(comm_, whole_.matrix, start.x);
    Vector claims(whole_.rows());  // A row that stays has only the part of y that holds the bounds.
    for (const auto& [i, j, value, keeps_row] : pivots_) {
      start.x[j] = activity[i];
      if (keeps_row)
        claims[i] = (whole_.cost[j] - dot_column(whole_.matrix, j, start.y)) / value + start.y[i];
    }
    comm_.sum_each(claims);
    add_scaled(-1, claims, start.y);
    return Subproblem::forward(std::move(start));
  }

  [[nodiscard]] Solution postsolve(Solution point) const override {
    point = Subproblem::postsolve(std::move(point));
    for (const auto& [i, j, value, keeps_row] : pivots_) {
      if (is_equation(i)) point.x[j] = whole_.row_lower[i];
      point.z[j] = -value * point.y[i];  // y is 0 unless the row has stayed.
    }
    solve_for_variables(point.x);
    for (const auto& [i, j, value, keeps_row] : pivots_)
      point.x[j] = std::clamp(point.x[j], whole_.col_lower[j], whole_.col_upper[j]);
    solve_for_multipliers(whole_.cost, whole_.sense(), point.y);
    return point;
  }

  [[nodiscard]] Ray postsolve_ray(Ray ray) const override {
    ray = Subproblem::postsolve_ray(std::move(ray));
    if (ray.kind == Ray::Kind::farkas) {
      solve_for_multipliers(Vector(whole_.local_cols()), 1, ray.values);
      return ray;
    }
    solve_for_variables(ray.values);
    for (const auto& [i, j, value, keeps_row] : pivots_)
      ray.values[j] = unblocked(ray.values[j], whole_.col_lower[j], whole_.col_upper[j]);
    return ray;
  }

 private:
  [[nodiscard]] bool is_equation(std::size_t i) const {
    return whole_.row_lower[i] == whole_.row_upper[i];
  }

  /// On entry the pivots' columns hold w.
  void solve_for_variables(Span x) const {
    Vector w;
    for (const Pivot& pivot : pivots_) w.push_back(std::exchange(x[pivot.col], 0));
    const Vector others = activity_of(comm_, whole_.matrix, x);
    for (std::size_t k = 0; k < w.size(); ++k) {
      const auto& [i, j, value, keeps_row] = pivots_[k];
      x[j] = difference_or_zero(w[k], others[i]) / value;
    }
  }

  /// A pivot's variable has no reduced cost, but for that which its row holds on entry.
  void solve_for_multipliers(ConstSpan cost, double sense, Span y) const {
    Vector found(y.size());
    for (const auto& [i, j, value, keeps_row] : pivots_) {
      const double multiplier =
          difference_or_zero(cost[j] + value * y[i], dot_column(whole_.matrix, j, y)) / value;
      found[i] = with_allowed_sign(multiplier, whole_.row_lower[i], whole_.row_upper[i], sense);
    }
    comm_.sum_each(found);
    add_scaled(1, found, y);
  }

  std::vector<Pivot> pivots_;
};

}  // namespace

Proposal eliminate(Context& context, const ProblemView& problem) {
  const Communicator& comm = context.comm();
  if (problem.analysis->counts(comm).is_all_dense()) return {};
  std::vector<Pivot> pivots = choose_pivots(comm, problem);
  const std::size_t count = comm.sum(pivots.size());
  if (!is_worth_a_copy(count, problem.rows())) return {};

  const PivotRows pivot_rows(comm, problem, pivots);
  std::vector<bool> goes(problem.local_cols());
  for (const auto& [i, j, value, keeps_row] : pivots)
    goes[j] = problem.row_lower[i] == problem.row_upper[i];
  const Indices rows =
      indices_where(problem.rows(), [&](std::size_t i) { return pivot_rows.stays(i); });
  const Indices cols = indices_where(goes.size(), [&](std::size_t j) { return !goes[j]; });
  context.note(fmt::format("{} rows were solved for a variable", count));
  return {std::make_unique<Eliminated>(comm, problem, rows, cols, std::move(pivots), pivot_rows)};
}

}  // namespace skipm
