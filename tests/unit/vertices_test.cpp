#include "support/vertices.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "crossover/crossover.hpp"
#include "linalg/matrix/storage.hpp"
#include "linalg/sparse/lu_factor.hpp"
#include "models/generators.hpp"
#include "support/fixtures.hpp"
#include "support/planted.hpp"

namespace skipm::test {
namespace {

using enum BasisStatus;
using testing::ElementsAre;

class Vertices : public SolveTest {
 protected:
  Result cross(const Lp& lp, Storage storage = Storage::sparse, Options options = {}) {
    options.crossover = Switch::on;
    Result result = run(lp, options, storage);
    expect_vertex(world, lp, result);
    return result;
  }

  Result polished(const Lp& lp, Storage storage = Storage::sparse) {
    Result result = run(lp, {.crossover = Switch::on}, storage);
    expect_optimal(world, lp, result);
    EXPECT_EQ(result.crossover, Crossover::polished);
    EXPECT_FALSE(result.basis);
    return result;
  }

  Lp generated(Family family, std::size_t rows, std::size_t cols) {
    return gather(self, generate(self, {.family = family, .rows = rows, .cols = cols}));
  }

  /// Routes from each of n places to each of n others, with costs from 1 to `costs`.
  static Lp assignment(std::size_t n, int costs) {
    std::mt19937_64 engine(1);
    Lp lp{.a = std::vector(2 * n, Vector(n * n)),
          .row_lower = Vector(2 * n, 1),
          .row_upper = Vector(2 * n, 1)};
    for (std::size_t j = 0; j < n * n; ++j) {
      lp.a[j / n][j] = lp.a[n + j % n][j] = 1;
      lp.cost.push_back(std::uniform_int_distribution(1, costs)(engine));
    }
    return lp;
  }
};

TEST_F(Vertices, AFaceOfThousandsOfColumnsIsCrossed) {
  Lp lp = random_matrix(10, 4000, 1, 0.3);
  for (std::size_t i = 0; i < lp.a.size(); ++i)
    lp.row_lower[i] = lp.row_upper[i] = dot(lp.a[i], Vector(lp.cost.size(), 0.5));
  set_zero(lp.cost);
  lp.col_upper.assign(lp.cost.size(), 1);
  cross(lp);
}

TEST_F(Vertices, RepeatedRowsKeepTheirLogicals) {
  constexpr std::size_t kRows = 5000;
  const Lp lp{.a = std::vector(kRows, Vector{1, 2, 4}),
              .row_lower = Vector(kRows, 1),
              .row_upper = Vector(kRows, kInf),
              .cost = {1, 2, 3}};
  EXPECT_THAT(gather(world, cross(lp, Storage::dense).solution.x), ElementsAre(0, 0, 0.25));
}

TEST_F(Vertices, ASmallProblemHasItsKnownBasis) {
  const Lp lp{.a = {{1, 1, 1, 0}, {1, -1, 0, 0}, {0, 1, 0, 1}},
              .row_lower = {-kInf, -5, 1},
              .row_upper = {4, 5, 1},
              .cost = {3, 2, -1, 0},
              .col_lower = {0, 0, 0, -kInf},
              .col_upper = {1, kInf, kInf, kInf},
              .maximize = true};
  const Result result = cross(lp);
  EXPECT_THAT(gather(world, result.solution.x), ElementsAre(1, 3, 0, -2));
  EXPECT_THAT(gather(world, result.basis.value().cols),
              ElementsAre(at_upper, basic, at_lower, basic));
  EXPECT_EQ(result.basis.value().rows[0], at_upper);
  EXPECT_EQ(result.basis.value().rows[1], basic);
}

TEST_F(Vertices, ItIsOffUnlessAskedFor) {
  const Result result = run(assignment(4, 1));
  EXPECT_EQ(result.crossover, Crossover::none);
  EXPECT_FALSE(result.basis);
}

TEST_F(Vertices, PlantedProblemsWithEveryKindOfBoundHaveOne) {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    cross(plant(Status::optimal, seed).lp, seed % 3 == 0 ? Storage::dense : Storage::sparse,
          {.presolve = seed % 4 != 0, .dualize = seed % 5 == 0 ? Switch::on : Switch::automatic});
  }
}

TEST_F(Vertices, TheRanksMayShareThePricingOfEveryPivot) {
  const Options free_messages{.latency = 0};
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    cross(plant(Status::optimal, seed).lp, seed % 2 == 0 ? Storage::dense : Storage::sparse,
          free_messages);
  }
  for (const Storage storage : {Storage::sparse, Storage::dense}) {
    const Result shared = cross(assignment(30, 3), storage, free_messages);
    const Result gathered = cross(assignment(30, 3), storage, {.latency = 1});
    ASSERT_GT(shared.pivots, 10U);
    EXPECT_EQ(shared.collectives > gathered.collectives + shared.pivots, world.size() > 1);
  }
}

TEST_F(Vertices, ThereIsNoneWithoutAnOptimum) {
  const Lp lp = plant(Status::infeasible, 1).lp;
  const Result result = run(lp, {.crossover = Switch::on});
  expect_infeasible(world, lp, result);
  EXPECT_EQ(result.crossover, Crossover::none);
}

TEST_F(Vertices, ADegenerateAssignmentWithDependentRowsIsIntegral) {
  for (const int costs : {1, 3, 1000}) {
    const Vector x = gather(world, cross(assignment(40, costs)).solution.x);
    EXPECT_EQ(std::ranges::count(x, 1.0), 40);
    EXPECT_EQ(std::ranges::count(x, 0.0), 1560);
  }
}

TEST_F(Vertices, AHugeFaceTakesFewPivots) {
  Lp lp = generated(Family::dense, 10, 20'000);
  set_zero(lp.cost);
  lp.col_upper.assign(20'000, 1);
  EXPECT_LT(cross(lp, Storage::dense).pivots, 50U);
}

TEST_F(Vertices, WideProblemsHaveNoMoreNonzerosThanRows) {
  for (const Family family : {Family::dense, Family::svm, Family::basis_pursuit, Family::sparse}) {
    const Lp lp = generated(family, 40, family == Family::svm ? 4001 : 4000);
    const Vector x = gather(
        world, cross(lp, family == Family::sparse ? Storage::sparse : Storage::dense).solution.x);
    EXPECT_LE(std::ranges::count_if(x, [](double value) { return value != 0; }), 40);
  }
}

TEST_F(Vertices, OneRankMayHoldAllColumns) {
  const auto solved_on_last_rank = [&](const Lp& lp, Storage storage) {
    const std::size_t cols = lp.cost.size();
    const std::size_t mine = world.rank() + 1 == world.size() ? cols : 0;
    return solve(world.handle(), spread(lp, {0, mine, cols}, storage), {.crossover = Switch::on});
  };
  const Lp lp = assignment(8, 3);
  const Lp qp = generated(Family::elastic_net, 10, 110);
  for (const Storage storage : {Storage::sparse, Storage::dense}) {
    expect_vertex(world, lp, solved_on_last_rank(lp, storage));
    const Result result = solved_on_last_rank(qp, storage);
    expect_optimal(world, qp, result);
    EXPECT_EQ(result.crossover, Crossover::polished);
  }
}

TEST_F(Vertices, ALooseToleranceStillGivesTheOptimalVertex) {
  const Lp lp = generated(Family::dense, 30, 600);
  EXPECT_NEAR(cross(lp, Storage::dense, {.tolerance = 1e-2}).quality.objective,
              cross(lp).quality.objective, 1e-9);
}

TEST_F(Vertices, AStopLeavesTheInteriorAnswer) {
  const Lp lp = assignment(20, 1);
  const Problem problem = spread(world, lp);
  const std::size_t last = solve(world.handle(), problem).iterations;
  const Observer observer{.on_iteration = [&](const Iteration& iteration) {
    return iteration.number == last ? Action::stop : Action::proceed;
  }};
  const Result result = solve(world.handle(), problem, {.crossover = Switch::on}, observer);
  expect_optimal(world, lp, result);
  EXPECT_EQ(result.crossover, Crossover::stopped);
  EXPECT_FALSE(result.basis);
}

TEST_F(Vertices, ASingularBasisHasNoSolution) {
  const Lp lp{
      .a = {{1, 2, 1}, {2, 4, 0}}, .row_lower = {3, 2}, .row_upper = {3, 2}, .cost = {1, 1, 1}};
  const Problem problem = spread(self, lp);
  const Criteria criteria(self, problem, 1e-8);
  EXPECT_FALSE(basic_solution(criteria, {{basic, basic, at_lower}, {at_lower, at_lower}}));
  EXPECT_FALSE(basic_solution(criteria, {{basic, at_lower, at_lower}, {at_lower, at_lower}}));
  EXPECT_THAT(basic_solution(criteria, {{basic, at_lower, basic}, {at_lower, at_lower}}).value().x,
              ElementsAre(1, 0, 2));
}

TEST_F(Vertices, BothLuFactorsSolveBothWays) {
  for (const double density : {0.02, 1.0}) {
    Lp lp = random_matrix(130, 130, 3, density);
    for (std::size_t i = 0; i < 130; ++i) lp.a[i][(7 * i) % 130] += 3;
    const auto matrix = std::get<SparseColumns>(spread(self, lp).matrix);
    const std::unique_ptr<LuFactor> lu = factor_lu(matrix);
    ASSERT_NE(lu, nullptr);
    for (const bool transposed : {false, true}) {
      MarkedVector v(130);
      v.at(64) = 1;
      lu->solve(v, transposed);
      for (std::size_t k = 0; k < 130; ++k) {
        EXPECT_NEAR(transposed ? dot_column(matrix, k, v.values()) : dot(lp.a[k], v.values()),
                    k == 64 ? 1 : 0, 1e-10);
      }
    }
  }
}

TEST_F(Vertices, PolishingGivesTheExactZerosOfSoftThresholding) {
  // With the identity for its design, the lasso has a closed form.
  const Vector targets{3, -0.5, 0.999, -2, 1.001, 0};
  Lp lp{.a = std::vector(6, Vector(18)),
        .row_lower = targets,
        .row_upper = targets,
        .cost = Vector(18, 1),
        .col_lower = Vector(18),
        .q = std::vector(18, Vector(18))};
  for (std::size_t i = 0; i < 6; ++i) {
    lp.a[i][i] = lp.a[i][12 + i] = lp.q[12 + i][12 + i] = 1;
    lp.a[i][6 + i] = -1;
    lp.cost[12 + i] = 0;
    lp.col_lower[12 + i] = -kInf;
  }
  const Vector x = gather(world, polished(lp).solution.x);
  for (std::size_t j = 0; j < 12; ++j) {
    const double expected = std::max((j < 6 ? targets[j] : -targets[j - 6]) - 1, 0.0);
    EXPECT_NEAR(x[j], expected, expected == 0 ? 0 : 1e-12) << j;
  }
}

TEST_F(Vertices, PolishingServesACoupledQAndAnElasticNet) {
  const Lp lp{.a = {{1, 1, 1}},
              .row_lower = {1},
              .row_upper = {1},
              .cost = {0, 0, 5},
              .q = {{2, 1, 0}, {1, 2, 1}, {0, 1, 2}}};
  const Vector x = gather(world, polished(lp).solution.x);
  EXPECT_THAT(x, near({0.5, 0.5, 0}, 1e-13));
  EXPECT_EQ(x[2], 0);

  const Result net = polished(generated(Family::elastic_net, 20, 420), Storage::dense);
  for (std::size_t j = 0; j < net.solution.x.size(); ++j)
    EXPECT_EQ(net.solution.x[j] * net.solution.z[j], 0);
}

}  // namespace
}  // namespace skipm::test
