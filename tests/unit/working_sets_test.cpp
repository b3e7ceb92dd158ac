#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "linalg/matrix/copies.hpp"
#include "linalg/matrix/storage.hpp"
#include "linalg/ranking.hpp"
#include "models/generators.hpp"
#include "support/errors.hpp"
#include "support/fixtures.hpp"
#include "support/planted.hpp"

namespace skipm::test {
namespace {

using testing::Contains;
using testing::Not;

class WorkingSets : public SolveTest {
 protected:
  /// Set partitioning with upper bounds. The first columns are a partition.
  static Lp partitioning(std::size_t rows, std::size_t cols) {
    std::mt19937_64 engine(1);
    Lp lp = random_matrix(rows, cols, 2, 0.25);
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t j = 0; j < cols; ++j)
        lp.a[i][j] = (j < rows ? i == j : lp.a[i][j] != 0) ? 1 : 0;
    }
    for (double& cost : lp.cost) cost = std::uniform_int_distribution(1, 100)(engine);
    lp.row_lower = lp.row_upper = Vector(rows, 1);
    lp.col_upper.assign(cols, 1);
    return lp;
  }

  /// Quantile regression in dual form, with heavy tails and a category of ten samples.
  static Lp quantile(std::size_t rows, std::size_t cols, double tau) {
    Lp lp = random_matrix(rows, cols, 3);
    const Vector noise = gaussian_vector(cols, 4);
    lp.a[0].assign(cols, 1);
    for (std::size_t j = 0; j < cols; ++j) {
      lp.a[1][j] = j % (cols / 10) == 7 ? 1 : 0;
      lp.cost[j] = -(lp.a[2][j] + 3 * lp.a[1][j] + std::pow(noise[j], 3));
    }
    for (std::size_t i = 0; i < rows; ++i) {
      lp.row_lower[i] = lp.row_upper[i] = (1 - tau) * std::reduce(lp.a[i].begin(), lp.a[i].end());
    }
    lp.col_upper.assign(cols, 1);
    return lp;
  }

  Lp generated(Family family, std::size_t rows, std::size_t cols) {
    return gather(self, generate(self, {.family = family, .rows = rows, .cols = cols}));
  }

  static Options with(Switch working_set) {
    Options options;
    options.working_set = working_set;
    return options;
  }

  /// Checks that the rounds alone give the optimum of a run on all columns, in fewer passes.
  Result expect_sifted(const Lp& lp, Storage storage, Switch when = Switch::automatic) {
    const Result whole = run(lp, with(Switch::off), storage);
    EXPECT_EQ(whole.rounds, 0U);
    Result sifted = run(lp, with(when), storage);
    expect_optimal(world, lp, sifted);
    EXPECT_THAT(transforms(), Contains("working_set"));
    EXPECT_EQ(sifted.restarts, 0U);
    EXPECT_NEAR(sifted.quality.objective, whole.quality.objective,
                1e-7 * std::abs(whole.quality.objective));
    EXPECT_LT(sifted.passes, whole.passes);
    EXPECT_LT(sifted.members, std::max(lp.cost.size(), lp.a.size()) / 2);
    return sifted;
  }
};

TEST_F(WorkingSets, AVeryWideDenseProblemTakesFewPasses) {
  const Result result = expect_sifted(generated(Family::dense, 40, 40'000), Storage::dense);
  EXPECT_LT(result.passes, 20);
  EXPECT_GE(result.rounds, 2U);
  EXPECT_LT(result.members, 1000U);
}

TEST_F(WorkingSets, ParallelColumnsAndSquaresAreServed) {
  expect_sifted(generated(Family::svm, 40, 4001), Storage::dense);
  expect_sifted(generated(Family::basis_pursuit, 40, 4000), Storage::dense);
  expect_sifted(generated(Family::elastic_net, 40, 4040), Storage::dense);
}

TEST_F(WorkingSets, FreeFixedAndRaisedColumnsAreServedInBothSenses) {
  Lp lp = partitioning(15, 9000);
  lp.col_lower.assign(9000, 0);
  lp.col_lower[100] = -kInf;
  lp.col_lower[200] = lp.col_upper[200] = 0.25;
  lp.col_lower[300] = 0.125;
  for (const bool maximize : {false, true}) {
    lp.maximize = maximize;
    if (maximize) divide(lp.cost, -1);
    expect_sifted(lp, Storage::sparse);
  }
}

TEST_F(WorkingSets, ColumnsRestAtEitherBound) {
  for (const double tau : {0.5, 0.95}) expect_sifted(quantile(6, 20'000, tau), Storage::dense);
}

TEST_F(WorkingSets, ColumnsThatStartBetweenTheirBoundsComeToRest) {
  Lp lp = quantile(6, 20'000, 1);
  lp.col_lower.assign(20'000, -1);
  expect_sifted(lp, Storage::dense);
}

TEST_F(WorkingSets, TheDualOfATallProblemHasOne) {
  const Lp dual = quantile(5, 12'000, 0.5);
  Lp lp{.a = std::vector(12'000, Vector(6, 1)), .cost = {0, 0, 0, 0, 0, 1}};
  for (std::size_t i = 0; i < lp.a.size(); ++i) {
    for (std::size_t j = 0; j < 5; ++j) lp.a[i][j] = (i % 2 == 0 ? 1 : -1) * dual.a[j][i];
  }
  lp.row_lower = gaussian_vector(12'000, 5);
  lp.row_upper.assign(12'000, kInf);
  lp.col_lower.assign(6, -10);
  expect_sifted(lp, Storage::dense);
  EXPECT_THAT(transforms(), Contains("dualize"));
}

TEST_F(WorkingSets, SettledColumnsLeaveARunOnAll) {
  const Result result = expect_sifted(quantile(60, 4000, 0.5), Storage::dense);
  EXPECT_LE(result.members, 4000U / 3);
}

TEST_F(WorkingSets, AnOptimumThatUsesMostColumnsIsLeftToTheWhole) {
  Lp lp = random_matrix(30, 3000, 6);
  lp.row_lower = lp.row_upper = gaussian_vector(30, 7);
  Problem problem = spread(world, lp, Storage::dense);
  const Share cols = share_of(world, problem.local_cols());
  problem.cost.assign(cols.local, 1e-9);
  problem.hessian = build_sparse(3000, cols.local,
                                 [&](std::size_t j, auto visit) { visit(cols.first + j, 1.0); });
  const Result result = solve(world.handle(), problem);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.restarts, 1U);
  EXPECT_LE(result.rounds, 8U);
}

TEST_F(WorkingSets, CertificatesAreForTheWholeProblem) {
  for (const Storage storage : {Storage::sparse, Storage::dense}) {
    Lp lp = partitioning(15, 9000);
    lp.a[1] = lp.a[0];
    lp.row_lower[1] = lp.row_upper[1] = 2;
    expect_infeasible(world, lp, run(lp, {}, storage));

    lp = partitioning(15, 9000);
    lp.row_upper.assign(15, kInf);
    lp.col_upper[5000] = kInf;
    lp.cost[5000] = -1;
    expect_unbounded(world, lp, run(lp, {}, storage));
    const Result result = run(lp, {.presolve = false, .working_set = Switch::on}, storage);
    expect_unbounded(world, lp, result);
    EXPECT_GE(result.rounds, 1U);
  }
}

TEST_F(WorkingSets, NoOptimumIsSeenWithoutTheWholeProblem) {
  Lp lp = partitioning(30, 6000);
  lp.row_lower[7] = lp.row_upper[7] = -1;
  Result result = run(lp);
  expect_infeasible(world, lp, result);
  EXPECT_LE(result.iterations, 25U);
  EXPECT_EQ(restarts, 0U);

  lp = partitioning(30, 6000);
  lp.col_upper.assign(6000, kInf);
  for (Vector& row : lp.a) row[5000] = -row[4000];
  lp.cost[5000] = -lp.cost[4000] - 1;
  result = run(lp);
  expect_unbounded(world, lp, result);
  EXPECT_LE(result.iterations, 40U);
}

TEST_F(WorkingSets, PlantedProblemsKeepTheirStatusWhenItIsForced) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    Options options = with(Switch::on);
    options.presolve = seed % 2 == 0;
    const Storage storage = seed % 3 == 0 ? Storage::dense : Storage::sparse;
    Lp lp = plant(Status::optimal, seed).lp;
    expect_optimal(world, lp, run(lp, options, storage));
    lp = plant(Status::infeasible, seed).lp;
    expect_infeasible(world, lp, run(lp, options, storage));
    lp = plant(Status::unbounded, seed).lp;
    expect_unbounded(world, lp, run(lp, options, storage));
  }
}

TEST_F(WorkingSets, TheSketchCanBeTheInnerSolver) {
  const Lp lp = generated(Family::dense, 20, 2000);
  Options options = with(Switch::on);
  options.precond = Precond::hybrid;
  const Result result = run(lp, options, Storage::dense);
  expect_optimal(world, lp, result);
  EXPECT_GE(result.rounds, 1U);
  EXPECT_EQ(result.precond, Precond::hybrid);

  options.working_set = Switch::automatic;
  run(lp, options, Storage::dense);
  EXPECT_THAT(transforms(), Not(Contains("working_set")));
}

TEST_F(WorkingSets, ALimitReturnsAWholePoint) {
  Options options;
  options.max_iterations = 2;
  const Lp lp = partitioning(15, 9000);
  const Result result = run(lp, options);
  EXPECT_EQ(result.status, Status::iteration_limit);
  EXPECT_NEAR(result.quality.objective, dot(lp.cost, gather(world, result.solution.x)), 1e-9);
}

TEST_F(WorkingSets, AStartChoosesTheFirstColumns) {
  const Problem problem = spread(world, generated(Family::dense, 40, 20'000), Storage::dense);
  const Result cold = solve(world.handle(), problem);
  const Result warm = solve_from(world.handle(), problem, cold.solution);
  EXPECT_EQ(warm.status, Status::optimal);
  EXPECT_EQ(warm.rounds, 1U);
  EXPECT_LE(warm.iterations, 3U);
}

TEST_F(WorkingSets, OneRankMayHoldAllColumns) {
  const Lp lp = generated(Family::svm, 30, 3001);
  for (const Storage storage : {Storage::sparse, Storage::dense}) {
    const bool holds = world.rank() + 1 == world.size();
    const Result result =
        solve(world.handle(), spread(lp, {0, holds ? 3001U : 0U, 3001}, storage), with(Switch::on));
    expect_optimal(world, lp, result);
    EXPECT_EQ(result.restarts, 0U);
  }
}

TEST_F(WorkingSets, ColumnsFromOneRankAreDealtOutEvenly) {
  const Lp lp = random_matrix(4, 30, 8, 0.5);
  const Indices picked = world.is_root() ? Indices{1, 2, 5, 11, 17, 29} : Indices{};
  for (const Storage storage : {Storage::sparse, Storage::dense}) {
    const Problem problem = spread(lp, {0, world.is_root() ? 30U : 0U, 30}, storage);
    Columns dealt;
    send_columns(world, *view_of(problem.matrix), picked,
                 Route::evenly(world, world.of_all_ranks(picked.size())), dealt);
    EXPECT_EQ(local_cols(dealt), even_share(world, 6).local);
    Vector last_row(local_cols(dealt));
    for (std::size_t k = 0; k < last_row.size(); ++k) {
      last_row[k] = dot_column(dealt, k, Vector{0, 0, 0, 1});
    }
    EXPECT_EQ(gather(world, last_row), gathered(lp.a[3], Indices{1, 2, 5, 11, 17, 29}));
  }
}

TEST_F(WorkingSets, TheLowestScoresAreTheSameOnAnyRanks) {
  Vector scores = gaussian_vector(5000, 9);
  for (double& score : scores) score = std::round(4 * score);
  const auto chosen_on = [&](const Communicator& comm) {
    const Share mine = even_share(comm, scores.size());
    LowestScores lowest(100, mine.first);
    for (std::size_t j = 0; j < mine.local; ++j) lowest.offer(j, scores[mine.first + j]);
    return gather(comm, scattered(Vector(100, 1), lowest.over_ranks(comm), mine.local));
  };
  const Vector chosen = chosen_on(world);
  EXPECT_EQ(chosen, chosen_on(self));
  Vector theirs =
      gathered(scores, indices_where(5000, [&](std::size_t j) { return chosen[j] > 0; }));
  std::ranges::sort(theirs);
  std::ranges::sort(scores);
  scores.resize(100);
  EXPECT_EQ(theirs, scores);
}

TEST_F(WorkingSets, OnlyMehrotraTakesOne) {
  Options options = with(Switch::on);
  options.method = Method::homogeneous;
  EXPECT_THROW(run(partitioning(3, 30), options), InputError);
}

}  // namespace
}  // namespace skipm::test
