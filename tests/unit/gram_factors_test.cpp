#include "linalg/factor/cholesky_factor.hpp"
#include "linalg/factor/gram_factor.hpp"
#include "linalg/factor/single_factor.hpp"
#include "models/generators.hpp"
#include "newton/choice.hpp"
#include "newton/cost_model.hpp"
#include "support/fixtures.hpp"
#include "transform/low_rank/dependent_rows.hpp"

namespace skipm::test {
namespace {

class GramFactors : public SolveTest {};

/// With scales, slacks and dense rows, and with sizes that are no multiple of a block or a panel.
TEST_F(GramFactors, EveryKindSolvesWithTheSameMatrix) {
  for (const auto& [m, density] :
       {std::pair(1U, 1.0), std::pair(37U, 1.0), std::pair(300U, 1.0), std::pair(300U, 0.05)}) {
    const std::size_t n = std::size_t{2} * m;
    const Lp lp = random_matrix(m, n, m, density);
    const Problem problem = spread(world, lp, density < 1 ? Storage::sparse : Storage::dense);
    const Indices slacks = world.is_root() ? Indices{0} : Indices{};
    const ConstraintMatrix matrix(world, analyse(problem.matrix),
                                  {Vector(m, 2), Vector(problem.local_cols(), 0.25)}, slacks);
    const Vector weights(matrix.cols(), 3);
    const Indices all = indices_where(matrix.cols(), [](std::size_t /*j*/) { return true; });
    const Vector row = gaussian_vector(m, 1);
    const Vector e = gaussian_vector(m, 2);

    const auto expect_solves = [&](GramFactor& factor, ConstSpan dense, double tolerance) {
      ASSERT_TRUE(factor.factor({matrix, all, weights, dense}, Vector(e.size(), 0.5)));
      EXPECT_EQ(world.sum(factor.halfway_size()),
                e.size() * (factor.is_distributed() ? 1 : world.size()));
      const Vector u = factor.solved(e);
      Vector product(e.size());
      matrix.sweep(
          u,
          [&](std::size_t first, Span block) {
            scale_by(ConstSpan(weights).subspan(first), block);
          },
          product);
      if (!dense.empty()) add_scaled(dot(dense, u), dense, product);
      world.sum_each(product);
      add_scaled(0.5, u, product);
      EXPECT_THAT(product, near(e, tolerance)) << e.size();
    };
    for (const Factor kind : {Factor::qr, Factor::svd, Factor::distributed})
      expect_solves(*make_gram_factor(kind, world, m), row, 1e-10);
    for (std::size_t sharers = 1; sharers <= world.size(); ++sharers) {
      SCOPED_TRACE(sharers);
      expect_solves(*make_gram_factor(Factor::cholesky, world, m, sharers), row, 1e-10);
      CholeskyQrFactor twice(world, m, sharers);
      expect_solves(twice, row, 1e-10);
      for (const bool shares_solves : {false, true}) {
        SingleFactor single(world, m, {sharers, shares_solves});
        expect_solves(single, {}, 1e-3);
      }
    }
  }
}

TEST_F(GramFactors, CholeskyQrResolvesWhatOneCholeskyFactorLoses) {
  // Two rows differ by 1e-7 in one entry, so BᵀB has an eigenvalue of about 1e-15.
  Lp lp = random_matrix(20, 30, 1);
  lp.a[1] = lp.a[0];
  lp.a[1][29] += 1e-7;
  const Problem problem = spread(world, lp, Storage::dense);
  const ConstraintMatrix matrix = unscaled(world, problem);
  const Indices all = indices_where(matrix.cols(), [](std::size_t /*j*/) { return true; });
  Vector e(20);
  e[1] = 1;
  const auto solved = [&](GramFactor&& factor) {
    EXPECT_TRUE(factor.factor({matrix, all, Vector(all.size(), 1)}, Vector(20)));
    return factor.solved(e)[1];
  };
  const double expected = solved(std::move(*make_gram_factor(Factor::qr, world, 20)));
  EXPECT_NEAR(solved(CholeskyQrFactor(world, 20, world.size())) / expected, 1, 1e-5);
  EXPECT_LT(solved(std::move(*make_gram_factor(Factor::cholesky, world, 20))) / expected, 0.5);
}

TEST_F(GramFactors, ASingularMatrixIsShiftedAndOneThatIsNotFiniteFails) {
  const Problem problem = spread(world, random_matrix(40, 10, 1), Storage::dense);
  const ConstraintMatrix matrix = unscaled(world, problem);
  const Indices all = indices_where(matrix.cols(), [](std::size_t /*j*/) { return true; });
  for (const auto& [kind, sharers] : {std::pair(Factor::cholesky, std::size_t{1}),
                                      {Factor::cholesky, world.size()},
                                      {Factor::distributed, 1}}) {
    const auto factor = make_gram_factor(kind, world, 40, sharers);
    ASSERT_TRUE(factor->factor({matrix, all, Vector(all.size(), 1)}, Vector(40)));
    EXPECT_THAT(factor->regularization(),
                testing::Each(testing::AllOf(testing::Gt(0), testing::Lt(1e-9))));
    EXPECT_FALSE(factor->factor({matrix, all, Vector(all.size(), NAN)}, Vector(40)));
  }
}

TEST_F(GramFactors, ADistributedFactorGivesTheReplicatedAnswers) {
  for (const Family family : {Family::dense, Family::svm, Family::sparse, Family::elastic_net}) {
    const Problem problem = generate(world, {.family = family, .rows = 45, .cols = 901});
    const Result expected = solve(world.handle(), problem);
    for (const Precond precond : {Precond::automatic, Precond::exact, Precond::hybrid}) {
      const Result result =
          solve(world.handle(), problem, {.precond = precond, .factor = Factor::distributed});
      EXPECT_EQ(result.status, Status::optimal);
      EXPECT_TRUE(result.plan.linear_algebra.distributed);
      EXPECT_NEAR(result.quality.objective / expected.quality.objective, 1, 1e-7);
      EXPECT_EQ(result.krylov == Krylov::chebyshev,
                result.precond == Precond::hybrid && world.size() > 1);
    }
  }
}

TEST_F(GramFactors, TheSearchForALowRankSendsLittleIfThereAreManyRows) {
  constexpr std::size_t kM = 2000;
  const Problem problem = generate(world, {.family = Family::dense, .rows = kM, .cols = kM + 100});
  Context context(world, kInf);
  const std::size_t before = world.meter().bytes_sent;
  EXPECT_FALSE(drop_dependent_rows(context, problem, Switch::automatic, 0).transform);
  EXPECT_LT(world.meter().bytes_sent - before, kM * kM);
}

TEST_F(GramFactors, RanksMayHaveNeitherColumnsNorAPartOfTheFactor) {
  const Lp lp{.a = {{1, 2}}, .row_lower = {4}, .row_upper = {4}, .cost = {1, 1}};
  expect_optimal(world, lp, run(lp, {.factor = Factor::distributed, .presolve = false}));

  const Lp wide = gather(self, generate(self, {.family = Family::dense, .rows = 70, .cols = 300}));
  const Problem on_root = spread(wide, {0, world.is_root() ? 300U : 0U, 300}, Storage::dense);
  for (const Precond precond : {Precond::mixed, Precond::exact}) {
    expect_optimal(world, wide, solve(world.handle(), on_root, {.precond = precond, .latency = 0}));
  }
}

TEST_F(GramFactors, ThePlanDistributesManyRowsOverManyRanks) {
  Context context(world, kInf);
  const auto is_distributed = [&](std::size_t rows, std::size_t ranks) {
    MatrixCounts counts(rows, true);
    counts.add_columns(2 * rows, rows);
    context.plan_for({.ranks = ranks});
    return choose(context, counts, {}).summary().distributed;
  };
  EXPECT_FALSE(is_distributed(1000, 1024));
  EXPECT_FALSE(is_distributed(3000, 2));
  EXPECT_FALSE(is_distributed(30000, 1));
  EXPECT_TRUE(is_distributed(3000, 64));
  EXPECT_TRUE(is_distributed(30000, 2));
  EXPECT_FALSE(is_distributed(70000, 2)) << "ScaLAPACK could not index a rank's part";
}

TEST_F(GramFactors, RanksShareAFactorUnlessItIsSmallOrTheirNetworkIsSlow) {
  EXPECT_EQ(sharing_for(50, {.ranks = 16}).ranks, 1U);
  EXPECT_GT(sharing_for(400, {.ranks = 16}).ranks, 8U);
  EXPECT_EQ(sharing_for(400, {.ranks = 16, .latency = 1e-3}).ranks, 1U);
  EXPECT_FALSE(sharing_for(2000, {.ranks = 2}).solves);
  EXPECT_TRUE(sharing_for(2000, {.ranks = 16}).solves);
}

}  // namespace
}  // namespace skipm::test
