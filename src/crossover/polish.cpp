#include "crossover/polish.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crossover/active_set.hpp"
#include "ipm/newton_system.hpp"
#include "newton/make_solver.hpp"
#include "problem/objective.hpp"
#include "problem/quality.hpp"
#include "transform/standardize/standardized.hpp"
#include "transform/subproblem.hpp"

namespace skipm {
namespace {

constexpr int kMostActiveSets = 8;

/// The equations may be singular. These terms then choose the solution nearest to the interior
/// point, and the repeated solves remove their error.
constexpr Proximal kPolishProximal{.rho = 1e-9, .delta = 1e-9, .free_share = 0};
/// These only bring x back onto the active rows.
constexpr Proximal kProjection{.rho = 1e3, .delta = 1e-16, .free_share = 0};
constexpr int kPolishSolves = 5;

/// A violation below this share of its scale is rounding, and changes no side.
constexpr double kPolishNoise = 1e-12;

/// The problem of the variables between their bounds, on the active rows. The others stay at x.
class HeldBounds final : public Subproblem {
 public:
  HeldBounds(const Communicator& comm, const ProblemView& whole, const ActiveSet& active,
             ConstSpan x)
      : Subproblem(
            comm, whole,
            indices_where(whole.rows(),
                          [&](std::size_t i) { return active.rows[i] != BasisStatus::basic; }),
            indices_where(x.size(),
                          [&](std::size_t j) { return active.cols[j] == BasisStatus::basic; })) {
    Vector held(x.begin(), x.end());
    for (const std::size_t j : cols_) held[j] = 0;
    part_.cost = gathered(gradient_at(comm, whole, held), cols_);
    part_.col_lower.assign(cols_.size(), -kInfinity);
    part_.col_upper.assign(cols_.size(), kInfinity);
    const Vector activity = activity_of(comm, whole.matrix, held);
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      const std::size_t i = rows_[k];
      part_.row_lower[k] = part_.row_upper[k] = difference_or_zero(
          bound_at(active.rows[i], whole.row_lower[i], whole.row_upper[i]), activity[i]);
    }
  }
};

/// Sets x between the bounds, and y. Returns false if the equations could not be solved.
bool solve_on(Context& context, const Criteria& criteria, const ActiveSet& active,
              const Proximal& proximal, Solution& point) {
  const Context::Hush hush(context);
  const HeldBounds held(criteria.comm, criteria.problem, active, point.x);
  const Standardized standardized(criteria.comm, held.problem(), criteria.tolerance,
                                  Outliers::keep);
  const StandardForm& form = standardized.form();
  const ChosenSolver newton =
      choose_newton_solver(context, standardized.matrices(), {.precond = Precond::exact});
  NewtonSystem system(context.comm(), form, *newton.solver, proximal);
  Iterate iterate = standardized.forward(held.forward(point));
  Iterate direction = zero_iterate(form);
  Residuals residuals;
  for (int k = 0; k < kPolishSolves; ++k) {
    compute_residuals(context, form, iterate, residuals);
    set_zero(direction.y);
    if ((k == 0 && !system.factor(iterate, residuals, 0)) ||
        !system.solve({.products = {}}, direction))
      return false;
    add_scaled(1, direction.x, iterate.x);
    add_scaled(1, direction.y, iterate.y);
  }
  Solution solved = held.postsolve(standardized.postsolve(iterate));
  for (std::size_t j = 0; j < point.x.size(); ++j) {
    if (active.cols[j] == BasisStatus::basic) point.x[j] = solved.x[j];
  }
  point.y = std::move(solved.y);
  return true;
}

/// Returns whether the side has changed. The multiplier is positive on a lower bound.
bool correct_side(double lower, double value, double upper, double scale, double multiplier,
                  double multiplier_scale, BasisStatus& side) {
  if (lower >= upper) return false;
  const BasisStatus before = side;
  if (side == BasisStatus::basic) {
    if (value < lower - kPolishNoise * scale) side = BasisStatus::at_lower;
    if (value > upper + kPolishNoise * scale) side = BasisStatus::at_upper;
  } else if ((side == BasisStatus::at_lower ? multiplier : -multiplier) <
             -kPolishNoise * multiplier_scale) {
    side = BasisStatus::basic;
  }
  return side != before;
}

/// `point` has its reduced costs for z.
bool correct_sides(const Criteria& criteria, const Solution& point, const Products& products,
                   ActiveSet& active) {
  const auto& [comm, p, tolerance, scales] = criteria;
  bool changed = false;
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    changed |= correct_side(p.col_lower[j], point.x[j], p.col_upper[j], scales.variables[j],
                            p.sense() * point.z[j], scales.costs[j] + products.price_terms[j],
                            active.cols[j]);
  }
  for (std::size_t i = 0; comm.is_root() && i < p.rows(); ++i) {
    changed |= correct_side(p.row_lower[i], products.activity[i], p.row_upper[i],
                            scales.rows[i] + products.activity_terms[i], p.sense() * point.y[i],
                            scales.multipliers[i], active.rows[i]);
  }
  comm.broadcast(std::span(active.rows));
  return comm.any(changed);
}

/// The point on the bounds and signs of an active set, with its measures.
Polished cleaned_up(const Criteria& criteria, const ActiveSet& active, Solution point) {
  const ProblemView& p = criteria.problem;
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    point.x[j] = std::max(p.col_lower[j], std::min(point.x[j], p.col_upper[j]));
  }
  make_complementary(p, active, point);
  const Quality quality = measure_quality(criteria, point);
  return {std::move(point), quality};
}

}  // namespace

std::optional<Polished> polish(Context& context, const Criteria& criteria,
                               const Solution& interior) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  const ActiveSet guessed =
      guess_active_set(criteria, interior, activity_of(comm, problem.matrix, interior.x));
  ActiveSet active = guessed;
  std::optional<Polished> best;
  const auto consider = [&](Polished found) {
    if (worst_error(found.quality) <= (best ? worst_error(best->quality) : criteria.tolerance))
      best = std::move(found);
  };
  for (int round = 0; round < kMostActiveSets && !context.must_stop(); ++round) {
    Solution point = interior;
    make_complementary(problem, active, point);
    if (!solve_on(context, criteria, active, kPolishProximal, point)) break;
    const Products products(comm, problem.matrix, point.x, point.y);
    point.z = gradient_at(comm, problem, point.x);
    add_scaled(-1, products.price, point.z);
    const ActiveSet solved = active;
    const bool changed = correct_sides(criteria, point, products, active);
    consider(cleaned_up(criteria, solved, std::move(point)));
    if (!changed) break;
  }
  if (best || context.must_stop()) return best;

  // On a degenerate problem the active sets may not settle. The interior multipliers are good,
  // though.
  Solution point = interior;
  make_complementary(problem, guessed, point);
  consider(cleaned_up(criteria, guessed, point));
  if (solve_on(context, criteria, guessed, kProjection, point)) {
    point.y = interior.y;
    consider(cleaned_up(criteria, guessed, std::move(point)));
  }
  return best;
}

}  // namespace skipm
