#include "crossover/simplex/simplex.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crossover/simplex/crash.hpp"
#include "linalg/random.hpp"

namespace skipm {
namespace {

/// A push can leave a small error to the simplex methods, which must take smaller pivots.
constexpr double kLeastPushPivot = 1e-6;
constexpr double kLeastSimplexPivot = 1e-9;

/// Each pass computes x and z afresh, and then removes their errors with updated ones.
constexpr int kMostPasses = 12;

/// Ties are broken by moving each degenerate value by about this many tolerances. Only the updated
/// values are moved, so the next pass undoes that.
constexpr double kPerturbation = 20;

/// Flips must leave this share of a shortfall, so that rounding cannot turn its sign.
constexpr double kLeastSlope = 1e-6;

double tie_breaker(std::size_t j, double tolerance) {
  return kPerturbation * tolerance * scrambled_weight(j, 1);
}

/// The Devex weights of Harris: after a pivot, each is at least the square of its entry over the
/// pivot, times the weight of the pivot's own.
void update_weights(const IndexedVector& line, std::size_t pivot, std::size_t successor,
                    Span weights) {
  const double ratio = weights[pivot] / (line.values[pivot] * line.values[pivot]);
  for (const std::size_t k : line.nonzeros) {
    weights[k] = std::max(weights[k], ratio * line.values[k] * line.values[k]);
  }
  weights[successor] = std::max(ratio, 1.0);
}

/// The index with the largest square of its error over its weight, or kNoPlace.
template <typename ErrorOf>
std::size_t most_violated(ConstSpan weights, ErrorOf error_of) {
  std::size_t best = kNoPlace;
  double best_merit = 0;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const double error = error_of(k);
    if (error * error <= best_merit * weights[k]) continue;
    best_merit = error * error / weights[k];
    best = k;
  }
  return best;
}

double primal_error(const Variable& v) {
  return std::abs(v.shortfall()) > v.primal_tolerance ? v.shortfall() : 0;
}

double dual_error(const Variable& v) { return std::abs(v.urge()) > v.dual_tolerance ? v.z : 0; }

}  // namespace

Simplex::Outcome Simplex::cross_over() {
  std::vector<Claim> claims(variables_.size());
  std::ranges::transform(variables_, claims.begin(), [](const Variable& v) {
    if (v.is_free()) return Claim::free;
    if (!v.is_at_bound()) return Claim::strong;
    return std::abs(v.z) <= v.dual_tolerance ? Claim::weak : Claim::none;
  });
  std::optional<Indices> basis = crash_basis(lp_, claims);
  if (!basis || !(tableau_.set_basis(std::move(*basis)) || repair())) return Outcome::failed;
  return push_duals() && push_primals() ? clean_up() : Outcome::failed;
}

Simplex::Outcome Simplex::reoptimize(const Indices& basis, std::size_t most_errors) {
  return tableau_.set_basis(basis) || repair(basis) ? clean_up(most_errors) : Outcome::failed;
}

bool Simplex::evaluate(Indices basis) {
  if (!tableau_.set_basis(std::move(basis))) return false;
  tableau_.compute_x();
  tableau_.compute_z();
  return true;
}

/// Replaces the columns that make the basis singular. They stay where they are, until pushed.
bool Simplex::repair(IndexSpan given) {
  std::vector<Claim> claims(variables_.size());
  for (const std::size_t j : given) claims[j] = Claim::weak;
  std::optional<Indices> basis = crash_basis(lp_, claims);
  if (!basis || !tableau_.set_basis(std::move(*basis))) return false;
  for (std::size_t j = 0; j < variables_.size(); ++j) {
    Variable& v = variables_[j];
    if (!is_basic(j)) v.x = std::clamp(v.x, v.lower, v.upper);
  }
  return true;
}

bool Simplex::exchange(std::size_t position, std::size_t j) {
  return may_step_(true) && (tableau_.exchange(position, j) || repair());
}

void Simplex::move_x(const IndexedVector& column, std::size_t j, double change) {
  variables_[j].x += change;
  for (const std::size_t p : column.nonzeros) at(p).x -= change * column.values[p];
}

/// y moves along the row's multipliers, so that z of the basic variable rises by `change`.
void Simplex::move_z(const IndexedVector& row, std::size_t position, double change) {
  at(position).z += change;
  for (const std::size_t j : row.nonzeros) variables_[j].z += change * row.values[j];
}

/// Moves xⱼ towards a target, until it is there or a basic variable is at a bound.
Block Simplex::primal_step(const IndexedVector& column, std::size_t j, double target,
                           double least_pivot) {
  const double sign = target > variables_[j].x ? 1 : -1;
  const Block block = ratio_test(column.nonzeros, std::abs(target - variables_[j].x), least_pivot,
                                 [&](std::size_t p) {
                                   const Variable& v = at(p);
                                   const double fall = sign * column.values[p];
                                   return Limit{fall > 0 ? v.x - v.lower : v.upper - v.x,
                                                std::abs(fall), v.primal_tolerance / 2};
                                 });
  if (std::isinf(block.step)) return block;
  move_x(column, j, sign * block.step);
  if (block.index == kNoPlace) {
    variables_[j].x = target;
  } else {
    Variable& leaving = at(block.index);
    leaving.x = sign * column.values[block.index] > 0 ? leaving.lower : leaving.upper;
  }
  return block;
}

/// Changes z of a basic variable by up to `change`, until that of another would ask it to move.
Block Simplex::dual_step(const IndexedVector& row, std::size_t position, double change,
                         double least_pivot) {
  const double sign = change > 0 ? 1 : -1;
  const Block block = ratio_test(row.nonzeros, std::abs(change), least_pivot, [&](std::size_t j) {
    const Variable& v = variables_[j];
    const double rise = sign * row.values[j];
    const bool can_follow = rise > 0 ? v.x > v.lower : v.x < v.upper;
    return Limit{rise > 0 ? -v.z : v.z, can_follow ? std::abs(rise) : 0, v.dual_tolerance / 2};
  });
  if (std::isinf(block.step)) return block;
  move_z(row, position, sign * block.step);
  if (block.index != kNoPlace) variables_[block.index].z = 0;
  return block;
}

/// Brings z of every basic variable to 0. Such a variable is at a bound, so it may leave instead.
bool Simplex::push_duals() {
  for (std::size_t p = 0; p < lp_.rows(); ++p) {
    if (std::abs(at(p).z) <= at(p).dual_tolerance / kPerturbation) continue;
    if (!may_step_(false)) return false;
    const std::size_t entering = dual_step(tableau_.row(p), p, -at(p).z, kLeastPushPivot).index;
    if (entering == kNoPlace) continue;
    tableau_.column(entering);
    if (!exchange(p, entering)) return false;
  }
  return true;
}

/// Brings every other variable to rest. Such a variable has z = 0, so it may enter instead.
bool Simplex::push_primals() {
  for (std::size_t j = 0; j < variables_.size(); ++j) {
    const Variable& v = variables_[j];
    if (is_basic(j) || v.is_at_rest()) continue;
    if (!may_step_(false)) return false;
    const double target = v.is_free() ? 0 : v.x - v.lower <= v.upper - v.x ? v.lower : v.upper;
    const std::size_t leaving = primal_step(tableau_.column(j), j, target, kLeastPushPivot).index;
    if (leaving != kNoPlace && !exchange(leaving, j)) return false;
  }
  return true;
}

Simplex::Outcome Simplex::clean_up(std::size_t most_errors) {
  const auto any_variable = [&](auto has_fault) {
    return std::ranges::any_of(variables_, has_fault);
  };
  for (int pass = 0; pass <= kMostPasses; ++pass) {
    if (!carries_x_) tableau_.compute_x();
    if (pass == 0 && std::cmp_greater(std::ranges::count_if(variables_, primal_error), most_errors))
      return Outcome::failed;
    tableau_.compute_z();
    const bool is_basic_solution = indices_where(variables_.size(), [&](std::size_t j) {
                                     return !is_basic(j) && !variables_[j].is_at_rest();
                                   }).empty();
    // The errors of an ill-conditioned basis may be noise, and whoever asked will judge them.
    if (pass == kMostPasses) return is_basic_solution ? Outcome::optimal : Outcome::failed;
    Outcome outcome = Outcome::optimal;
    if (!is_basic_solution) {
      if (!push_primals()) outcome = Outcome::failed;
    } else if (!carries_x_ && any_variable(primal_error)) {
      outcome = run_dual_simplex();
    } else if (any_variable(dual_error)) {
      outcome = run_primal_simplex();
    } else {
      break;
    }
    if (outcome != Outcome::optimal) return outcome;
  }
  return Outcome::optimal;
}

/// The bound-flipping ratio test. The dual objective rises with the slope |shortfall|, which falls
/// at each variable whose z changes sign and which must therefore go to its other bound. All those
/// are flipped that leave the slope positive, so that the ratio test begins beyond them.
void Simplex::flip_bounds(const IndexedVector& row, double shortfall) {
  struct Breakpoint {
    double step;
    std::size_t variable;
  };
  const double sign = shortfall > 0 ? 1 : -1;
  double slope = std::abs(shortfall);
  const auto fall_at = [&](std::size_t j) {
    return std::abs(row.values[j]) * (variables_[j].upper - variables_[j].lower);
  };
  std::vector<Breakpoint> passable;
  double last_step = kInfinity;  // Of those that end the rise by themselves.
  for (const std::size_t j : row.nonzeros) {
    const Variable& v = variables_[j];
    const double rise = sign * row.values[j];
    if (std::abs(rise) <= kLeastSimplexPivot || !(rise > 0 ? v.x > v.lower : v.x < v.upper))
      continue;
    const double step = -v.z / rise;
    if (step >= last_step) continue;
    if (fall_at(j) < slope && v.is_at_bound()) {
      passable.push_back({step, j});
    } else {
      last_step = step;
    }
  }
  std::erase_if(passable, [&](const Breakpoint& point) { return point.step >= last_step; });
  std::ranges::sort(passable, {},
                    [](const Breakpoint& point) { return std::pair(point.step, point.variable); });
  Indices flipped;
  Vector moves;
  for (const auto& [step, j] : passable) {
    Variable& v = variables_[j];
    slope -= fall_at(j);
    if (slope <= kLeastSlope * std::abs(shortfall)) break;
    const double target = v.x == v.lower ? v.upper : v.lower;
    flipped.push_back(j);
    moves.push_back(target - std::exchange(v.x, target));
  }
  if (flipped.empty()) return;
  const IndexedVector& column = tableau_.combination(flipped, moves);
  for (const std::size_t p : column.nonzeros) at(p).x -= column.values[p];
}

/// It takes the costs to be such that z is feasible.
Simplex::Outcome Simplex::run_dual_simplex() {
  for (std::size_t j = 0; j < variables_.size(); ++j) {
    Variable& v = variables_[j];
    if (is_basic(j) || v.is_fixed()) continue;
    const double side = v.x == v.lower ? 1 : v.x == v.upper ? -1 : 0;
    v.z = side * std::max(side * v.z, tie_breaker(j, v.dual_tolerance));
  }
  Vector weights(lp_.rows(), 1);
  for (;;) {
    const std::size_t p =
        most_violated(weights, [&](std::size_t k) { return primal_error(at(k)); });
    if (p == kNoPlace) return Outcome::optimal;
    const double sign = at(p).shortfall() > 0 ? 1 : -1;
    const double bound = sign > 0 ? at(p).lower : at(p).upper;
    const IndexedVector& row = tableau_.row(p);
    flip_bounds(row, at(p).shortfall());
    const double shortfall = bound - at(p).x;
    const std::size_t j = dual_step(row, p, sign * kInfinity, kLeastSimplexPivot).index;
    if (j == kNoPlace) {
      // Nothing can help it, which for a small error means only that the data are rounded.
      constexpr double kHopeless = 1e3;
      if (std::abs(shortfall) <= kHopeless * at(p).primal_tolerance) {
        at(p).primal_tolerance = 2 * std::abs(shortfall);
        continue;
      }
      farkas_ray_.assign(lp_.rows(), 0);
      add_scaled(sign, row.values.values().last(lp_.rows()), farkas_ray_);
      return Outcome::infeasible;
    }
    const IndexedVector& column = tableau_.column(j);
    if (std::abs(column.values[p]) < kLeastSimplexPivot / 2) {
      return tableau_.refactor() || repair() ? Outcome::optimal : Outcome::failed;
    }
    move_x(column, j, -shortfall / column.values[p]);
    at(p).x = bound;
    update_weights(column, p, p, weights);
    if (!exchange(p, j)) return Outcome::failed;
  }
}

Simplex::Outcome Simplex::run_primal_simplex() {
  for (const std::size_t j : carries_x_ ? IndexSpan() : tableau_.basis()) {
    Variable& v = variables_[j];
    const double margin = std::min(tie_breaker(j, v.primal_tolerance), (v.upper - v.lower) / 4);
    v.x = std::clamp(v.x, v.lower + margin, v.upper - margin);
  }
  Vector weights(variables_.size(), 1);
  for (;;) {
    const std::size_t j = most_violated(
        weights, [&](std::size_t k) { return is_basic(k) ? 0 : dual_error(variables_[k]); });
    if (j == kNoPlace) return Outcome::optimal;
    Variable& v = variables_[j];
    const Block block =
        primal_step(tableau_.column(j), j, v.z < 0 ? v.upper : v.lower, kLeastSimplexPivot);
    if (std::isinf(block.step)) {  // The problem has an optimum, so this can only be rounding.
      v.dual_tolerance = 2 * std::abs(v.z);
      continue;
    }
    if (!may_step_(false)) return Outcome::failed;
    if (block.index == kNoPlace) continue;
    const IndexedVector& row = tableau_.row(block.index);
    if (std::abs(row.values[j]) >= kLeastSimplexPivot / 2) {
      move_z(row, block.index, -v.z / row.values[j]);
      update_weights(row, j, tableau_.basis()[block.index], weights);
    }
    v.z = 0;
    if (!exchange(block.index, j)) return Outcome::failed;
  }
}

}  // namespace skipm
