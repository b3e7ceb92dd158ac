#include "crossover/simplex/tableau.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace skipm {
namespace {

/// Entries below this are what rounding has left of zeros.
constexpr double kTableauZero = 1e-13;

/// Errors grow with each update, and most with a pivot that is small beside its column.
constexpr std::size_t kMostEtas = 1000;
constexpr double kRiskyPivot = 1e-7;

/// The solves for x and y are repeated on their residuals, which are summed in long double.
constexpr int kBasicSolves = 2;

}  // namespace

Tableau::Tableau(LocalLp& lp)
    : lp_(lp),
      column_{MarkedVector(lp.rows()), {}},
      row_{MarkedVector(lp.variables.size()), {}},
      multipliers_(lp.rows()) {}

bool Tableau::set_basis(Indices basis) {
  if (basis.size() != lp_.rows()) return false;
  is_basic_.assign(lp_.variables.size(), 0);
  for (const std::size_t j : basis) is_basic_[j] = 1;
  const auto is_wanted = [&](const Indices& known) {
    return lu_ && std::ranges::all_of(known, [&](std::size_t j) { return is_basic(j); });
  };
  if (is_wanted(factored_)) {
    basis_ = factored_;
    etas_.clear();
    eta_entries_ = eta_work_ = 0;
    return true;
  }
  if (is_wanted(basis_)) return true;
  basis_ = std::move(basis);
  return refactor();
}

bool Tableau::refactor() {
  etas_.clear();
  eta_entries_ = eta_work_ = 0;
  factored_ = basis_;
  lp_.matrix.keep_copies_if([&](std::size_t j) { return is_basic(j); });
  lp_.matrix.fetch(basis_);
  lu_ = factor_lu(build_sparse(lp_.rows(), basis_.size(), [&](std::size_t position, auto visit) {
    lp_.for_column(basis_[position], visit);
  }));
  return lu_ != nullptr;
}

void Tableau::solve(MarkedVector& v) {
  lu_->solve(v, false);
  for (const Eta& eta : etas_) {
    if (v[eta.position] == 0) continue;
    const double multiple = v.at(eta.position) /= eta.pivot;
    for (std::size_t k = 0; k < eta.places.size(); ++k)
      v.at(eta.places[k]) -= multiple * eta.values[k];
    eta_work_ += static_cast<double>(eta.places.size());
  }
}

void Tableau::solve_transposed(MarkedVector& v) {
  for (auto eta = etas_.rbegin(); eta != etas_.rend(); ++eta) {
    double sum = v[eta->position];
    for (std::size_t k = 0; k < eta->places.size(); ++k) sum -= v[eta->places[k]] * eta->values[k];
    if (sum != 0 || v[eta->position] != 0) v.at(eta->position) = sum / eta->pivot;
  }
  eta_work_ += eta_entries_;
  lu_->solve(v, true);
}

const IndexedVector& Tableau::column(std::size_t j) {
  const double one = 1;
  return combination({&j, 1}, {&one, 1});
}

const IndexedVector& Tableau::combination(IndexSpan variables, ConstSpan weights) {
  column_.values.clear();
  column_.nonzeros.clear();
  if (variables.size() > 1) lp_.matrix.fetch(variables);
  for (std::size_t k = 0; k < variables.size(); ++k)
    lp_.for_column(variables[k],
                   [&](std::size_t i, double a) { column_.values.at(i) += weights[k] * a; });
  solve(column_.values);
  column_.values.ascend([&](std::size_t p, double value) {
    if (std::abs(value) > kTableauZero) column_.nonzeros.push_back(p);
  });
  return column_;
}

/// row_.values ← [A −I]ᵀ multipliers_, which become zero.
void Tableau::spread_over_rows() {
  lp_.matrix.multiply_transposed(multipliers_, kTableauZero, row_.values);
  multipliers_.drain([&](std::size_t i, double multiplier) {
    if (std::abs(multiplier) > kTableauZero) row_.values.at(lp_.cols() + i) = -multiplier;
  });
}

const IndexedVector& Tableau::row(std::size_t position) {
  row_.values.clear();
  row_.nonzeros.clear();
  multipliers_.at(position) = 1;
  solve_transposed(multipliers_);
  spread_over_rows();
  row_.values.ascend([&](std::size_t j, double value) {
    if (std::abs(value) > kTableauZero && !is_basic(j)) row_.nonzeros.push_back(j);
  });
  return row_;
}

bool Tableau::exchange(std::size_t position, std::size_t j) {
  is_basic_[std::exchange(basis_[position], j)] = 0;
  is_basic_[j] = 1;
  Eta eta{position, column_.values[position], column_.nonzeros, {}};
  std::erase(eta.places, position);
  eta.values = gathered(column_.values.values(), eta.places);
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
    const Indices used =
        indices_where(lp_.cols(), [&](std::size_t j) { return lp_.variables[j].x != 0; });
    Vector x(used.size());
    std::ranges::transform(used, x.begin(), [&](std::size_t j) { return lp_.variables[j].x; });
    const std::vector<long double> sums = lp_.matrix.combine(used, x);
    MarkedVector change(sums.size());
    for (std::size_t i = 0; i < sums.size(); ++i)
      change.at(i) = static_cast<double>(lp_.variables[lp_.cols() + i].x - sums[i]);
    solve(change);
    for (std::size_t p = 0; p < sums.size(); ++p) lp_.variables[basis_[p]].x += change[p];
  }
}

void Tableau::compute_z() {
  Vector y(lp_.rows());
  for (int round = 0; round < kBasicSolves; ++round) {
    MarkedVector change(y.size());
    for (std::size_t p = 0; p < y.size(); ++p) {
      long double sum = lp_.variables[basis_[p]].cost;
      lp_.for_column(basis_[p], [&](std::size_t i, long double a) { sum -= a * y[i]; });
      change.at(p) = static_cast<double>(sum);
    }
    solve_transposed(change);
    add_scaled(1, change.values(), y);
  }
  MarkedVector weights(y.size());
  MarkedVector prices(lp_.cols());
  copy_to(y, weights.all());
  lp_.matrix.multiply_transposed(weights, 0, prices);
  for (std::size_t j = 0; j < lp_.variables.size(); ++j) {
    Variable& v = lp_.variables[j];
    v.z = is_basic(j) ? 0 : j < lp_.cols() ? v.cost - prices[j] : y[j - lp_.cols()];
  }
}

}  // namespace skipm
