#include "linalg/matrix/storage.hpp"
#include "models/generators.hpp"
#include "skipm/error.hpp"
#include "skipm/names.hpp"
#include "skipm/solver.hpp"
#include "skipm/svm.hpp"
#include "support/planted.hpp"
#include "support/vertices.hpp"

namespace skipm::test {
namespace {

/// Solving again after a change.
class Changes : public ParallelTest {
 protected:
  Problem generated(Family family, std::size_t rows, std::size_t cols) {
    return generate(world, {.family = family, .rows = rows, .cols = cols});
  }

  /// Checks the next solve against a cold one.
  Result expect_as_cold(Solver& solver) {
    Result warm = solver.solve();
    cold = solve(world.handle(), solver.problem());
    EXPECT_EQ(name_of(warm.status), name_of(cold.status));
    const Lp lp = gather(world, solver.problem());
    if (warm.status == Status::infeasible) expect_infeasible(world, lp, warm);
    if (warm.status == Status::unbounded) expect_unbounded(world, lp, warm);
    if (warm.status != Status::optimal) return warm;
    EXPECT_NEAR(warm.quality.objective, cold.quality.objective,
                1e-7 * (1 + std::abs(cold.quality.objective)));
    if (solver.options().crossover == Switch::on && lp.q.empty()) expect_vertex(world, lp, warm);
    return warm;
  }

  /// Copies of the first columns of this rank that cost less.
  static void add_bargains(Solver& solver, std::size_t count) {
    const Problem& problem = solver.problem();
    Vector cost(problem.cost.begin(), problem.cost.begin() + static_cast<std::ptrdiff_t>(count));
    for (double& entry : cost) entry -= 1e-3;
    solver.add_columns(
        build_sparse(problem.rows(), count,
                     [&](std::size_t j, auto visit) { for_each_entry(problem.matrix, j, visit); }),
        cost, Vector(count), Vector(count, 1));
  }

  Result cold;
};

TEST_F(Changes, AWarmStartDoesNotDriftAlongAnUnboundedFace) {
  // The first two columns can grow together at no cost.
  const Lp lp{.a = {{1, -1, 1, 0}, {2, -2, 0, 1}, {0, 0, 1, 1}},
              .row_lower = {1, 3, 2},
              .row_upper = {kInf, kInf, kInf},
              .cost = {3, -3, 2, 2}};
  Solver solver(world.handle(), spread(world, lp), {.presolve = false});
  for (int k = 0; k < 24; ++k) {
    solver.set_row_bounds(Vector{1.0 + k % 3, 3.0 - k % 2, 2.0 + k % 4}, lp.row_upper);
    EXPECT_LT(world.max(max_norm(expect_as_cold(solver).solution.x)), 1e4) << k;
  }
}

TEST_F(Changes, AnLpWithABasisOnlyPivots) {
  Solver solver(world.handle(), generated(Family::dense, 20, 3000), {.crossover = Switch::on});
  EXPECT_GT(solver.solve().iterations, 0U);
  EXPECT_EQ(expect_as_cold(solver).pivots, 0U);

  Vector cost = solver.problem().cost;
  for (std::size_t j = 0; j < cost.size(); j += 2) cost[j] += 0.01;
  solver.set_costs(cost);
  const Result after_costs = expect_as_cold(solver);
  EXPECT_EQ(after_costs.iterations, 0U);
  EXPECT_GT(after_costs.pivots, 0U);

  Vector rhs = solver.problem().row_lower;
  rhs[0] += 20;
  solver.set_row_bounds(rhs, rhs);
  const Result after_rhs = expect_as_cold(solver);
  EXPECT_EQ(after_rhs.iterations, 0U);

  Vector upper = solver.problem().col_upper;  // A branch.
  const double largest = world.max(max_norm(after_rhs.solution.x));
  for (std::size_t j = 0; j < upper.size(); ++j)
    upper[j] = after_rhs.solution.x[j] == largest ? 0 : upper[j];
  solver.set_col_bounds(solver.problem().col_lower, upper);
  EXPECT_EQ(expect_as_cold(solver).iterations, 0U);

  add_bargains(solver, world.is_root() ? 300 : 0);
  EXPECT_EQ(expect_as_cold(solver).iterations, 0U);
}

TEST_F(Changes, WithoutABasisItStartsWarm) {
  Solver solver(world.handle(), generated(Family::dense, 40, 20'000));
  solver.solve();
  add_bargains(solver, 100);
  const Result warm = expect_as_cold(solver);
  EXPECT_LT(2 * warm.iterations, cold.iterations);
}

TEST_F(Changes, NewColumnsRenumberQ) {
  const Lp lp{.a = {{1, 1, 1}},
              .row_lower = {3},
              .row_upper = {3},
              .cost = {0, 0, 0},
              .q = {{2, 1, 0}, {1, 2, 1}, {0, 1, 2}}};
  Solver solver(world.handle(), spread(world, lp), {.crossover = Switch::on});
  solver.solve();
  const std::size_t count = world.is_root() ? 1 : 0;
  solver.add_columns(DenseColumns{.rows = 1, .cols = count, .values = Vector(count, 1)},
                     Vector(count, 1), Vector(count), Vector(count, kInf));
  // The first and the third variable each go to where their slope is 1.
  EXPECT_NEAR(expect_as_cold(solver).quality.objective, 2.5, 1e-10);
}

TEST_F(Changes, RandomChangesKeepEveryStatusTrue) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    Lp lp = plant(Status::optimal, seed).lp;
    Solver solver(world.handle(), spread(world, lp),
                  {.crossover = seed % 4 == 0 ? Switch::off : Switch::on});
    solver.solve();
    lp.cost[seed % lp.cost.size()] += 1;
    solver.set_costs(share(world, lp.cost));
    expect_as_cold(solver);
    if (lp.a.empty()) continue;
    lp.row_lower[seed % lp.a.size()] += 1;
    lp.row_upper[seed % lp.a.size()] += 1;
    solver.set_row_bounds(lp.row_lower, lp.row_upper);
    expect_as_cold(solver);
  }
}

TEST_F(Changes, ABadChangeOnOneRankIsRefusedOnAllAndUndone) {
  Solver solver(world.handle(), generated(Family::dense, 5, 60));
  const Lp before = gather(world, solver.problem());
  Vector cost = solver.problem().cost;
  if (world.is_root()) cost[0] = kInf;
  EXPECT_THROW(solver.set_costs(cost), InputError);
  EXPECT_THROW(solver.set_row_bounds(Vector(4), Vector(4)), InputError);
  DenseColumns column{.rows = 5, .cols = 1, .values = Vector(5, 1)};
  if (world.is_root()) column.values[2] = kInf;
  EXPECT_THROW(solver.add_columns(column, Vector{1}, Vector{0}, Vector{1}), InputError);
  EXPECT_THROW(solver.add_columns(SparseColumns{.rows = 5}, Vector{1}, Vector{0}, Vector{1}),
               InputError);
  EXPECT_EQ(gather(world, solver.problem()), before);
}

TEST_F(Changes, APathOfMarginCostsOnlyPivots) {
  const Problem features = spread(world, random_matrix(30, 400, 1), Storage::dense);
  Vector signs = gaussian_vector(30, 2);
  for (double& sign : signs) sign = std::copysign(1.0, sign);
  Solver solver(world.handle(), formulate_svm(world.handle(), features.matrix, signs, 0.01),
                {.crossover = Switch::on});
  solver.solve();
  for (const double cost : {0.05, 0.1, 1.0}) {
    set_margin_cost(world.handle(), solver, cost);
    const Result result = expect_as_cold(solver);
    EXPECT_EQ(result.iterations, 0U);
    EXPECT_EQ(gather(world, solver.problem()),
              gather(world, formulate_svm(world.handle(), features.matrix, signs, cost)));
  }
  Solver hard(world.handle(), formulate_svm(world.handle(), features.matrix, signs));
  EXPECT_THROW(set_margin_cost(world.handle(), hard, 1), InputError);
}

}  // namespace
}  // namespace skipm::test
