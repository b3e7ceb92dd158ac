#include "crossover/ranging.hpp"

#include <algorithm>
#include <cmath>

#include "crossover/basis_search.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

/// A smaller entry of the equilibrated tableau is taken for a rounded 0.
constexpr double kLeastRangingEntry = 1e-10;

/// The changes t of a datum that keep some quantities on the right side of 0.
struct Leeway {
  double down = -kInfinity;
  double up = kInfinity;

  /// Requires room + t · rate ≥ 0. A room that rounding has made negative counts as 0.
  void require(double room, double rate) {
    if (std::abs(rate) < kLeastRangingEntry) return;
    const double limit = -std::max(room, 0.0) / rate;
    if (rate > 0) down = std::max(down, limit);
    if (rate < 0) up = std::min(up, limit);
  }

  /// Requires the sign of a nonbasic variable's reduced cost, which changes at this rate.
  void require_sign(const Variable& v, double rate) {
    if (v.x < v.upper) require(v.z, rate);
    if (v.x > v.lower) require(-v.z, -rate);
  }

  [[nodiscard]] Sensitivity around(double value, double unit) const {
    const auto [low, high] = std::minmax({value + unit * down, value + unit * up});
    return {value, low, high};
  }
};

/// Of the scaled cost of each column, when minimising.
std::vector<Leeway> cost_leeways(const LocalLp& lp, Tableau& tableau) {
  std::vector<Leeway> leeways(lp.cols());
  for (std::size_t j = 0; j < lp.cols(); ++j) {
    if (!tableau.is_basic(j)) leeways[j].require_sign(lp.variables[j], 1);
  }
  for (std::size_t p = 0; p < lp.rows(); ++p) {
    const std::size_t basic = tableau.basis()[p];
    if (basic >= lp.cols()) continue;
    const IndexedVector& row = tableau.row(p);
    for (const std::size_t j : row.nonzeros)
      leeways[basic].require_sign(lp.variables[j], -row.values[j]);
  }
  return leeways;
}

/// Of the bound of a logical variable that is nearer to it. That must not pass the other one.
Leeway bound_leeway(const LocalLp& lp, Tableau& tableau, std::size_t j, bool is_upper) {
  const Variable& v = lp.variables[j];
  Leeway leeway;
  if (tableau.is_basic(j)) {
    if (is_upper || v.is_fixed()) leeway.require(v.upper - v.x, 1);
    if (!is_upper || v.is_fixed()) leeway.require(v.x - v.lower, -1);
    return leeway;
  }
  if (!v.is_fixed()) leeway.require(v.upper - v.lower, is_upper ? 1 : -1);
  const IndexedVector& column = tableau.column(j);
  for (const std::size_t p : column.nonzeros) {
    const Variable& basic = lp.variables[tableau.basis()[p]];
    leeway.require(basic.x - basic.lower, -column.values[p]);
    leeway.require(basic.upper - basic.x, column.values[p]);
  }
  return leeway;
}

}  // namespace

Ranging ranges_of(const Criteria& criteria, const Cluster& cluster, const Basis& basis) {
  const Communicator& comm = criteria.comm;
  const ProblemView& problem = criteria.problem;
  const std::size_t n = problem.local_cols();
  Vertex vertex{basis, {.x = Vector(n), .y = Vector(problem.rows()), .z = Vector(n)}};
  const Vector row_values = set_nonbasic(problem, vertex);
  Candidates all(comm, problem, cluster, indices_where(n, [](std::size_t /*j*/) { return true; }));
  all.load(criteria, vertex, row_values);

  Ranging ranges{.rows = std::vector<Sensitivity>(problem.rows())};
  std::vector<Sensitivity> cost_changes;
  bool is_regular = false;
  all.work_on_root([&](Simplex& simplex, const Indices& variables) {
    is_regular = simplex.evaluate(variables);
    if (!is_regular) return;
    const LocalLp& lp = all.lp();
    for (const Leeway& leeway : cost_leeways(lp, simplex.tableau()))
      cost_changes.push_back(leeway.around(0, problem.sense() / all.units()[cost_changes.size()]));
    for (std::size_t i = 0, j = lp.cols(); i < lp.rows(); ++i, ++j) {
      const Variable& v = lp.variables[j];
      const bool is_upper = v.upper - v.x < v.x - v.lower;
      const double bound = is_upper ? problem.row_upper[i] : problem.row_lower[i];
      ranges.rows[i] =
          v.is_free()
              ? Leeway().around(v.x * all.units()[j], 1)
              : bound_leeway(lp, simplex.tableau(), j, is_upper).around(bound, all.units()[j]);
    }
  });
  require(comm.agree(is_regular), "the basis is singular, or has the wrong size");
  comm.broadcast(std::span(ranges.rows));
  ranges.costs = Route::to_root(comm, n).back(cost_changes);
  for (std::size_t j = 0; j < n; ++j) {
    const double cost = problem.cost[j];
    ranges.costs[j] = {cost, cost + ranges.costs[j].lower, cost + ranges.costs[j].upper};
  }
  return ranges;
}

}  // namespace skipm
