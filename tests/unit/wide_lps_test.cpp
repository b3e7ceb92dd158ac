#include <cmath>

#include "models/generators.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

constexpr std::array kLpFamilies{Family::dense, Family::basis_pursuit, Family::svm, Family::sparse};

Options with(Precond precond, Krylov krylov = Krylov::automatic,
             Factor factor = Factor::automatic) {
  Options options;
  options.precond = precond;
  options.krylov = krylov;
  options.factor = factor;
  return options;
}

class WideLps : public ParallelTest {
 protected:
  Problem make(Family family, std::size_t rows = 30, std::size_t cols = 1500) {
    return generate(world, {.family = family, .rows = rows, .cols = cols, .seed = 1});
  }

  Result run(const Problem& problem, const Options& options) {
    return solve(world.handle(), problem, options);
  }
};

TEST_F(WideLps, GeneratedProblemsHaveTheSameBitsOnAnyNumberOfRanks) {
  for (const Family family : kLpFamilies) {
    const std::string_view name = name_of(family);
    for (const std::size_t cols : {3U, 100U, 101U}) {
      const Recipe recipe{.family = family, .rows = 7, .cols = cols, .seed = 9};
      const Lp lp = gather(world, generate(world, recipe));
      EXPECT_EQ(lp, gather(self, generate(self, recipe))) << name;
      EXPECT_EQ(lp.cost.size(), cols);
      EXPECT_NE(lp, gather(world, make(family, 7, cols)));
    }
  }
}

TEST_F(WideLps, TheSparseFamilyHasItsNonzerosAndADiagonal) {
  const Lp lp = gather(
      world,
      generate(world, {.family = Family::sparse, .rows = 9, .cols = 60, .column_nonzeros = 4}));
  for (std::size_t j = 9; j < 60; ++j) {
    EXPECT_EQ(
        std::count_if(lp.a.begin(), lp.a.end(), [&](const Vector& row) { return row[j] != 0; }), 4);
  }
  for (std::size_t i = 0; i < 9; ++i) EXPECT_NE(lp.a[i][i], 0);
}

TEST_F(WideLps, EveryPreconditionerAndInnerSolverSolvesEveryFamily) {
  for (const Family family : kLpFamilies) {
    const std::string_view name = name_of(family);
    const Problem problem = make(family, 20, 600);
    const Lp lp = gather(world, problem);
    expect_optimal(world, lp, run(problem, with(Precond::none)));
    for (const Precond precond : {Precond::hybrid, Precond::sketch, Precond::exact}) {
      for (const Krylov krylov : {Krylov::cg, Krylov::chebyshev}) {
        for (const Factor factor : {Factor::cholesky, Factor::qr}) {
          SCOPED_TRACE(
              fmt::format("{} {} {} {}", name, name_of(precond), name_of(krylov), name_of(factor)));
          expect_optimal(world, lp, run(problem, with(precond, krylov, factor)));
        }
      }
    }
  }
}

TEST_F(WideLps, HybridNeedsFewInnerStepsAndHardlyMoreOuterOnes) {
  for (const Family family : {Family::dense, Family::basis_pursuit, Family::svm}) {
    const Problem problem = make(family, 80, 5000);
    const Result exact = run(problem, with(Precond::exact));
    const Result hybrid = run(problem, with(Precond::hybrid));
    EXPECT_EQ(hybrid.status, Status::optimal);
    EXPECT_EQ(hybrid.recoveries, 0U);
    EXPECT_LE(hybrid.iterations, exact.iterations + 3);
    EXPECT_LE(hybrid.passes, 10.0 * static_cast<double>(hybrid.iterations));
    EXPECT_LE(hybrid.inner_iterations, 8 * hybrid.iterations);
  }
}

TEST_F(WideLps, CountSketchAloneFailsNearTheOptimumAndTheSolveRecovers) {
  const Problem problem = make(Family::dense, 100, 2000);
  Options options = with(Precond::sketch);
  options.sketch_nonzeros = 1;
  options.sketch_rows = 4;
  options.krylov = Krylov::chebyshev;  // CG can work off a few huge eigenvalues.
  const Result result = run(problem, options);
  EXPECT_GT(result.recoveries, 0U);
  expect_optimal(world, gather(world, problem), result);
}

TEST_F(WideLps, TheSameSeedGivesTheSameBits) {
  const Problem problem = make(Family::svm);
  for (const Krylov krylov : {Krylov::cg, Krylov::chebyshev}) {
    Options options = with(Precond::hybrid, krylov);
    const Solution first = run(problem, options).solution;
    const Solution second = run(problem, options).solution;
    EXPECT_EQ(first.x, second.x);
    EXPECT_EQ(first.y, second.y);
    EXPECT_EQ(first.z, second.z);
    options.seed = 1;
    EXPECT_NE(run(problem, options).solution.y, first.y);
  }
}

TEST_F(WideLps, RanksWithoutColumnsTakePart) {
  const Lp lp = gather(world, make(Family::svm));
  for (const std::size_t owner : {std::size_t{0}, world.size() - 1}) {
    const Share cols{.local = world.rank() == owner ? lp.cost.size() : 0};
    for (const Factor factor : {Factor::cholesky, Factor::qr}) {
      expect_optimal(
          world, lp,
          run(spread(lp, cols, Storage::dense), with(Precond::hybrid, Krylov::cg, factor)));
    }
  }
}

TEST_F(WideLps, AutoChoosesFromCounts) {
  Options options;
  options.max_iterations = 0;
  options.working_set = Switch::off;
  EXPECT_EQ(run(make(Family::dense, 400, 12000), options).precond, Precond::hybrid);
  EXPECT_EQ(run(make(Family::dense, 5, 3000), options).precond, Precond::exact);
  EXPECT_EQ(run(make(Family::sparse, 100, 3000), options).precond, Precond::exact);
}

TEST_F(WideLps, LimitsStopTheRunWithItsTrueResiduals) {
  const Problem problem = make(Family::dense);
  Options options;
  options.max_iterations = 3;
  const Result stopped = run(problem, options);
  EXPECT_EQ(stopped.status, Status::iteration_limit);
  EXPECT_EQ(stopped.history.size(), 3U);
  EXPECT_GT(stopped.quality.gap, 1e-4);
  EXPECT_NEAR(stopped.quality.objective, world.sum(dot(problem.cost, stopped.solution.x)), 1e-9);

  options.time_limit = 0;
  EXPECT_EQ(run(problem, options).status, Status::time_limit);
}

TEST_F(WideLps, AToleranceBeyondReachIsNotCalledOptimal) {
  Options options;
  options.tolerance = 1e-18;
  const Result result = run(make(Family::dense), options);
  EXPECT_THAT(result.status, testing::AnyOf(Status::inaccurate, Status::numerical_failure));
  EXPECT_LT(result.quality.gap + result.quality.primal_residual, 1e-10);
}

}  // namespace
}  // namespace skipm::test
