#include "crossover/simplex/tableau.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace skipm {
namespace {

/// Entries below this are what rounding has left of zeros.
constexpr double kTableauZero = 1e-13;

/// Errors grow with each update, and most with a pivot that is small beside its column.
constexpr std::size_t kMostEtas = 400;
constexpr double kRiskyPivot = 1e-7;

/// The solves for x and y are repeated on their residuals, which are summed in long double.
constexpr int kBasicSolves = 2;

SparseColumns rows_of(const SparseColumns& matrix) {
  SparseColumns rows{.rows = local_cols(matrix),
                     .starts = Indices(matrix.rows + 1),
                     .indices = matrix.indices,
                     .values = matrix.values};
  for (const std::size_t i : matrix.indices) ++rows.starts[i + 1];
  std::partial_sum(rows.starts.begin(), rows.starts.end(), rows.starts.begin());
  Indices next = rows.starts;
  for (std::size_t j = 0; j < local_cols(matrix); ++j) {
    for (std::size_t p = matrix.starts[j]; p < matrix.starts[j + 1]; ++p) {
      const std::size_t place = next[matrix.indices[p]]++;
      rows.indices[place] = static_cast<std::uint32_t>(j);
      rows.values[place] = matrix.values[p];
    }
  }
  return rows;
}

}  // namespace

Tableau::Tableau(LocalLp& lp)
    : lp_(lp),
      slice_(make_slice(lp.matrix)),
      column_{Vector(lp.rows()), {}},
      row_{Vector(lp.variables.size()), {}},
      multipliers_(lp.rows()) {}

bool Tableau::set_basis(Indices basis) {
  basis_ = std::move(basis);
  is_basic_.assign(lp_.variables.size(), 0);
  for (const std::size_t j : basis_) is_basic_[j] = 1;
  return refactor();
}

bool Tableau::refactor() {
  etas_.clear();
  eta_entries_ = eta_work_ = 0;
  lu_ = factor_lu(build_sparse(lp_.rows(), basis_.size(), [&](std::size_t position, auto visit) {
    lp_.for_column(basis_[position], visit);
  }));
  return lu_ != nullptr;
}

void Tableau::solve(Span v) {
  lu_->solve(v, false);
  for (const Eta& eta : etas_) {
    if (v[eta.position] == 0) continue;
    const double multiple = v[eta.position] /= eta.pivot;
    for (std::size_t k = 0; k < eta.places.size(); ++k)
      v[eta.places[k]] -= multiple * eta.values[k];
  }
}

void Tableau::solve_transposed(Span v) {
  for (auto eta = etas_.rbegin(); eta != etas_.rend(); ++eta) {
    double sum = v[eta->position];
    for (std::size_t k = 0; k < eta->places.size(); ++k) sum -= v[eta->places[k]] * eta->values[k];
    v[eta->position] = sum / eta->pivot;
  }
  lu_->solve(v, true);
}

const IndexedVector& Tableau::column(std::size_t j) {
  set_zero(column_.values);
  lp_.for_column(j, [&](std::size_t i, double a) { column_.values[i] = a; });
  solve(column_.values);
  eta_work_ += eta_entries_ / 2;
  column_.nonzeros.clear();
  for (std::size_t p = 0; p < column_.values.size(); ++p) {
    if (std::abs(column_.values[p]) > kTableauZero) column_.nonzeros.push_back(p);
  }
  return column_;
}

/// row_.values ← [A −I]ᵀ multipliers
void Tableau::spread_over_rows(ConstSpan multipliers) {
  const std::size_t cols = lp_.cols();
  const Span products = Span(row_.values).first(cols);
  for (std::size_t i = 0; i < multipliers.size(); ++i) row_.values[cols + i] = -multipliers[i];
  const auto* const sparse = std::get_if<SparseColumns>(&lp_.matrix);
  if (sparse == nullptr) return slice_->multiply_transposed(multipliers, products);
  if (local_cols(by_rows_) == 0) by_rows_ = rows_of(*sparse);
  set_zero(products);
  for (std::size_t i = 0; i < multipliers.size(); ++i) {
    if (std::abs(multipliers[i]) <= kTableauZero) continue;
    for_each_entry(by_rows_, i,
                   [&](std::size_t j, double a) { products[j] += a * multipliers[i]; });
  }
}

const IndexedVector& Tableau::row(std::size_t position) {
  set_zero(multipliers_);
  multipliers_[position] = 1;
  solve_transposed(multipliers_);
  eta_work_ += eta_entries_;
  spread_over_rows(multipliers_);
  row_.nonzeros.clear();
  for (std::size_t j = 0; j < row_.values.size(); ++j) {
    if (std::abs(row_.values[j]) > kTableauZero && !is_basic(j)) row_.nonzeros.push_back(j);
  }
  return row_;
}

bool Tableau::exchange(std::size_t position, std::size_t j) {
  is_basic_[std::exchange(basis_[position], j)] = 0;
  is_basic_[j] = 1;
  Eta eta{position, column_.values[position], column_.nonzeros, {}};
  std::erase(eta.places, position);
  eta.values = gathered(column_.values, eta.places);
  if (etas_.size() == kMostEtas || eta_work_ > lu_->cost() ||
      std::abs(eta.pivot) < kRiskyPivot * std::max(1.0, max_norm(eta.values))) {
    return refactor();
  }
  eta_entries_ += static_cast<double>(eta.places.size() + 1);
  etas_.push_back(std::move(eta));
  return true;
}

void Tableau::compute_x() {
  for (const std::size_t j : basis_) lp_.variables[j].x = 0;
  for (int round = 0; round < kBasicSolves; ++round) {
    std::vector<long double> sums(lp_.rows());
    for (std::size_t j = 0; j < lp_.variables.size(); ++j) {
      const long double x = lp_.variables[j].x;
      if (x != 0) lp_.for_column(j, [&](std::size_t i, double a) { sums[i] -= a * x; });
    }
    Vector change(sums.size());
    std::ranges::transform(sums, change.begin(),
                           [](long double sum) { return static_cast<double>(sum); });
    solve(change);
    for (std::size_t p = 0; p < change.size(); ++p) lp_.variables[basis_[p]].x += change[p];
  }
}

void Tableau::compute_z() {
  Vector y(lp_.rows());
  for (int round = 0; round < kBasicSolves; ++round) {
    Vector change(y.size());
    for (std::size_t p = 0; p < change.size(); ++p) {
      long double sum = lp_.variables[basis_[p]].cost;
      lp_.for_column(basis_[p], [&](std::size_t i, long double a) { sum -= a * y[i]; });
      change[p] = static_cast<double>(sum);
    }
    solve_transposed(change);
    add_scaled(1, change, y);
  }
  Vector prices(lp_.cols());
  slice_->multiply_transposed(y, prices);
  for (std::size_t j = 0; j < lp_.variables.size(); ++j) {
    Variable& v = lp_.variables[j];
    v.z = is_basic(j) ? 0 : j < prices.size() ? v.cost - prices[j] : y[j - prices.size()];
  }
}

}  // namespace skipm
