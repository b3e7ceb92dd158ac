#include <cmath>
#include <random>

#include "support/block_models.hpp"
#include "support/planted.hpp"
#include "support/traffic.hpp"

namespace skipm::test {
namespace {

/// Whole solves of problems with blocks.
class Blocks : public SolveTest {
 protected:
  Blocks() {
    on.blocks = Switch::on;
    unreduced = on;
    unreduced.presolve = false;
  }

  [[nodiscard]] const LinearAlgebra& found() const { return plan.linear_algebra; }

  /// A two-stage problem that is large enough for `automatic`: capacities are bought, and each
  /// scenario meets its demands from them, or pays a penalty. It is the same on any ranks.
  [[nodiscard]] Problem two_stage(std::size_t scenarios) const {
    constexpr std::size_t kSites = 5;
    const std::size_t rows = 2 * kSites * scenarios;
    const Share cols = even_share(world, kSites + 3 * kSites * scenarios);
    Problem problem;
    SparseColumns a{.rows = rows};
    for (std::size_t j = cols.first; j < cols.end(); ++j) {
      const std::size_t first = (j - kSites) / (3 * kSites) * 2 * kSites;
      const std::size_t site = j % kSites;
      const std::size_t kind = (j - kSites) / kSites % 3;  // Local supply, a neighbour's, or none.
      for (std::size_t s = 0; j < kSites && s < scenarios; ++s)
        push_entry(a, 2 * kSites * s + j, -1);
      if (j >= kSites && kind < 2) push_entry(a, first + (site + kind) % kSites, 1);
      if (j >= kSites) push_entry(a, first + kSites + site, 1);
      end_column(a);
      problem.cost.push_back(j < kSites ? static_cast<double>(scenarios)
                                        : static_cast<double>(kind * kind));
    }
    problem.matrix = std::move(a);
    problem.col_lower.assign(cols.local, 0);
    problem.col_upper.assign(cols.local, kInf);
    const Vector noise = gaussian_vector(rows, 1);
    for (std::size_t i = 0; i < rows; ++i) {
      const bool is_demand = i / kSites % 2 == 1;
      problem.row_lower.push_back(is_demand ? std::exp(noise[i]) : -kInf);
      problem.row_upper.push_back(is_demand ? kInf : 0);
    }
    return problem;
  }

  Options on;
  Options unreduced;
};

TEST_F(Blocks, LinkingRowsAndColumnsAreFoundInAShuffledMatrix) {
  for (const auto& [rows, cols] : {std::pair(0U, 0U), {2U, 0U}, {0U, 3U}, {2U, 3U}}) {
    const Lp lp = block_model({.blocks = 24, .linking_rows = rows, .linking_cols = cols}, 1);
    expect_optimal(world, lp, run(lp, unreduced));
    EXPECT_EQ(found().blocks, 24U);
    EXPECT_EQ(found().border_rows, rows);
    EXPECT_EQ(found().border_cols, cols);
    EXPECT_EQ(found().distributed, world.size() > 1);
  }
}

TEST_F(Blocks, AChainIsCutAtItsNarrowPlaces) {
  const Lp lp = block_model({.blocks = 24, .linking_cols = 1, .is_chain = true}, 2);
  expect_optimal(world, lp, run(lp, unreduced));
  EXPECT_GE(found().blocks, std::max(world.size(), std::size_t{2}));
  EXPECT_LE(found().border_rows + found().border_cols, 24U);
}

TEST_F(Blocks, AnyShapeHasTheOptimumThatItHasWithoutBlocks) {
  for (std::uint64_t seed = 0; seed < case_count() / 4; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 engine(seed);
    const BlockShape shape{2 + engine() % 5,  seed % 5 == 0 ? 45 : 4 + engine() % 10,
                           engine() % 3,      engine() % 3,
                           engine() % 3 == 0, engine() % 3 == 0,
                           engine() % 3 == 0};
    const Lp lp = block_model(shape, seed);
    const double objective = run(lp).quality.objective;
    EXPECT_EQ(found().blocks, 0U);
    Options options = seed % 2 == 0 ? on : unreduced;
    if (seed % 3 == 0) options.method = Method::homogeneous;
    const Result result = run(lp, options);
    expect_optimal(world, lp, result);
    EXPECT_NEAR(result.quality.objective, objective, 1e-7 * (1 + std::abs(objective)));
    EXPECT_GE(found().blocks, 2U);
    EXPECT_EQ(found().augmented, shape.is_coupled);
    EXPECT_EQ(restarts, 0U);
  }
}

/// These have empty, fixed and dependent lines, and often fewer blocks than there are ranks.
TEST_F(Blocks, TheRoundsOfAWorkingSetHaveThemToo) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const Lp lp = block_model({.blocks = 8, .linking_rows = 2}, seed);
    const Result result =
        solve(world.handle(), spread(world, lp), {.working_set = Switch::on, .blocks = Switch::on});
    expect_optimal(world, lp, result);
    EXPECT_EQ(result.restarts, 0U);
    EXPECT_GT(result.rounds, 0U);
    EXPECT_GE(result.plan.linear_algebra.blocks, 2U);
  }
}

TEST_F(Blocks, SmallAwkwardProblemsKeepTheirStatus) {
  std::size_t with_blocks = 0;
  for (std::uint64_t seed = 0; seed < case_count(); ++seed) {
    SCOPED_TRACE(seed);
    const Lp solvable = plant(Status::optimal, seed).lp;
    expect_optimal(world, solvable, run(solvable, unreduced));
    with_blocks += found().blocks > 0 ? 1U : 0U;
    const Lp infeasible = plant(Status::infeasible, seed).lp;
    expect_infeasible(world, infeasible, run(infeasible, unreduced));
    const Lp unbounded = plant(Status::unbounded, seed).lp;
    expect_unbounded(world, unbounded, run(unbounded, unreduced));
  }
  EXPECT_GE(with_blocks, case_count() / 4);
}

TEST_F(Blocks, RaysComeBackInTheUsersOrder) {
  Lp lp = block_model({.linking_rows = 2, .linking_cols = 2}, 3);
  Lp infeasible = lp;  // It asks for less than the optimum.
  infeasible.a.push_back(lp.cost);
  infeasible.row_lower.push_back(-kInf);
  infeasible.row_upper.push_back(run(lp).quality.objective - 1);
  expect_infeasible(world, infeasible, run(infeasible, on));
  EXPECT_GE(found().blocks, 2U);

  for (Vector& row : lp.a) row.push_back(-row[0] - row[1]);  // It undoes two other columns.
  lp.col_upper[0] = lp.col_upper[1] = kInf;
  lp.cost.push_back(-lp.cost[0] - lp.cost[1] - 1);
  lp.col_lower.push_back(0);
  lp.col_upper.push_back(kInf);
  expect_unbounded(world, lp, run(lp, unreduced));
  EXPECT_GE(found().blocks, 2U);
}

TEST_F(Blocks, AWarmStartSavesIterations) {
  Lp lp = block_model({.blocks = 12, .linking_rows = 2, .linking_cols = 2}, 4);
  const Result cold = run(lp, on);
  for (double& bound : lp.row_upper) bound += 1e-4;
  const Result warm = solve_from(world.handle(), spread(world, lp), cold.solution, on);
  expect_optimal(world, lp, warm);
  EXPECT_GE(warm.plan.linear_algebra.blocks, 2U);
  EXPECT_LT(warm.iterations, cold.iterations);
}

TEST_F(Blocks, AnEquationInTheLinkingColumnsAloneJoinsTheBorder) {
  Lp lp = block_model({.blocks = 24, .linking_cols = 2}, 5);
  Vector& row = lp.a.emplace_back(lp.cost.size());
  for (std::size_t j = 0; j < row.size(); ++j) {
    row[j] = std::ranges::count_if(lp.a, [&](const Vector& r) { return r[j] != 0; }) > 24 ? 1 : 0;
  }
  lp.row_lower.push_back(2);
  lp.row_upper.push_back(2);
  const Result result = run(lp, unreduced);
  expect_optimal(world, lp, result);
  EXPECT_EQ(found().border_rows, 1U);
  EXPECT_EQ(result.recoveries, 0U);
}

TEST_F(Blocks, ALargeProblemGetsThemUnaskedAndSendsNoWholeVectors) {
  const Problem problem = two_stage(600);
  std::vector<std::size_t> sent;
  const auto note_bytes = [&](const Iteration& /*iteration*/) {
    sent.push_back(traffic_so_far().bytes);
    return Action::proceed;
  };
  const Result result = solve(world.handle(), problem, {}, {.on_iteration = note_bytes});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_GE(result.plan.linear_algebra.blocks, 30U);
  EXPECT_EQ(result.plan.linear_algebra.border_cols, 5U);
  EXPECT_EQ(result.plan.linear_algebra.border_rows, 0U);
  EXPECT_LT(sent.at(5) - sent.at(4), sizeof(double) * problem.rows() / 4);

  Options options;
  options.blocks = Switch::off;
  const Result whole = solve(world.handle(), problem, options);
  EXPECT_EQ(whole.plan.linear_algebra.blocks, 0U);
  EXPECT_NEAR(result.quality.objective / whole.quality.objective, 1, 1e-7);

  options = {};
  options.threads = 2;
  const Result threaded = solve(world.handle(), problem, options);
  EXPECT_NEAR(threaded.quality.objective / whole.quality.objective, 1, 1e-7);
  EXPECT_EQ(solve(world.handle(), problem, options).solution.x, threaded.solution.x);
}

TEST_F(Blocks, AStopOnOneRankEndsAllOfThem) {
  const Lp lp = block_model({.linking_rows = 1, .linking_cols = 1}, 6);
  std::size_t seen = 0;
  const Observer observer{
      .on_iteration =
          [&](const Iteration& iteration) {
            seen = iteration.number;
            return Action::proceed;
          },
      .should_stop = [&] { return seen >= 3 && world.rank() == world.size() - 1; }};
  const Result result = solve(world.handle(), spread(world, lp), on, observer);
  EXPECT_EQ(result.status, Status::interrupted);
  EXPECT_LE(result.iterations, 4U);
  EXPECT_GE(result.plan.linear_algebra.blocks, 2U);
}

TEST_F(Blocks, ASketchRulesThemOut) {
  on.precond = Precond::hybrid;
  EXPECT_THROW(run(block_model({}, 1), on), InputError);
}

}  // namespace
}  // namespace skipm::test
