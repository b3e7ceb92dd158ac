#include <cmath>

#include "models/generators.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::Contains;
using testing::Not;

/// Problems whose structure sends them down a path of their own, which the plan names.
class StructuredLps : public SolveTest {
 protected:
  /// Equations on a band of the given width, with a planted interior point.
  static Lp banded(std::size_t rows, std::size_t full_cols) {
    Lp lp = random_matrix(rows, 2 * rows + full_cols, 1);
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t j = 0; j < 2 * rows; ++j) {
        if (j / 2 < i || j / 2 > i + 2) lp.a[i][j] = 0;
      }
      lp.row_lower[i] = lp.row_upper[i] = dot(lp.a[i], Vector(lp.cost.size(), 1));
    }
    lp.cost.assign(lp.cost.size(), 1);
    return lp;
  }
};

TEST_F(StructuredLps, ABandGetsASparseFactorWithEitherMethod) {
  Lp lp = banded(300, 0);
  lp.a[299] = lp.a[0];  // A dependent row.
  lp.row_lower[299] = lp.row_upper[299] = lp.row_lower[0];
  for (const Method method : {Method::mehrotra, Method::homogeneous}) {
    Options options;
    options.method = method;
    expect_optimal(world, lp, run(lp, options));
    EXPECT_TRUE(plan.linear_algebra.sparse_factor);
  }
}

TEST_F(StructuredLps, DenseColumnsAreKeptApart) {
  const Lp lp = banded(300, 3);
  expect_optimal(world, lp, run(lp));
  EXPECT_EQ(plan.linear_algebra.dense_cols, 3U);
}

TEST_F(StructuredLps, ADenseBlockAmongSparseColumnsIsSketched) {
  Lp lp = random_matrix(50, 4000, 3, 0.03);
  const Lp full = random_matrix(40, 800, 4);
  for (std::size_t i = 0; i < 40; ++i) {
    for (std::size_t j = 0; j < 800; ++j) lp.a[i + 5][5 * j] = full.a[i][j];
  }
  lp.cost.assign(4000, 1);
  lp.row_lower = lp.row_upper = gaussian_vector(50, 5);
  for (const Precond precond : {Precond::hybrid, Precond::exact}) {
    Options options;
    options.precond = precond;
    const Result result = run(lp, options);
    expect_optimal(world, lp, result);
    EXPECT_EQ(result.recoveries + restarts, 0U);
  }
}

TEST_F(StructuredLps, OppositeColumnsAreReadOnce) {
  Lp lp =
      gather(world, generate(world, {.family = Family::basis_pursuit, .rows = 20, .cols = 600}));
  lp.col_upper[7] = 0.5;
  lp.cost[10] = 3;
  for (const Precond precond : {Precond::hybrid, Precond::exact}) {
    Options options;
    options.precond = precond;
    expect_optimal(world, lp, run(lp, options, Storage::dense));
    EXPECT_EQ(plan.linear_algebra.folded_cols, 300U);
  }
}

TEST_F(StructuredLps, ASinglePrecisionCopyCostsNeitherAccuracyNorIterations) {
  const Problem problem = generate(world, {.family = Family::dense, .rows = 200, .cols = 10'000});
  Options options;
  options.precond = Precond::hybrid;
  const Result rounded = solve(world.handle(), problem, options);
  EXPECT_TRUE(rounded.plan.linear_algebra.single_copy);
  EXPECT_EQ(rounded.recoveries, 0U);

  options.single_copy = false;
  const Result plain = solve(world.handle(), problem, options);
  EXPECT_FALSE(plain.plan.linear_algebra.single_copy);
  EXPECT_EQ(rounded.status, Status::optimal);
  EXPECT_LE(rounded.iterations, plain.iterations + 1);
  EXPECT_NEAR(rounded.quality.objective / plain.quality.objective, 1, 2e-8);
}

/// Rounding makes such rows independent, which is another problem altogether.
TEST_F(StructuredLps, TheCopyIsGivenUpForDependentRows) {
  Problem problem = generate(world, {.family = Family::dense, .rows = 50, .cols = 40'000});
  Vector& a = std::get<DenseColumns>(problem.matrix).values;
  for (std::size_t k = 0; k < a.size(); k += 50) a[k] = a[k + 1] / 3 + a[k + 2];
  problem.row_upper[0] = problem.row_lower[0] = problem.row_lower[1] / 3 + problem.row_lower[2];
  problem.cost.assign(problem.local_cols(), 1);
  Options options;
  options.precond = Precond::hybrid;
  const Result result = solve(world.handle(), problem, options);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_TRUE(result.plan.linear_algebra.single_copy);
  EXPECT_GE(result.recoveries, 1U);
  EXPECT_EQ(result.restarts, 0U);
}

TEST_F(StructuredLps, MixedMovesToDoublePrecisionOnceSingleCannotTellRowsApart) {
  Lp lp = gather(world, generate(world, {.family = Family::dense, .rows = 30, .cols = 600}));
  Options options;
  options.precond = Precond::mixed;
  EXPECT_GT(run(lp, options, Storage::dense).history[2].inner_iterations, 0U);

  for (std::size_t i = 1; i < 30; ++i) {  // The same problem, with nearly parallel rows.
    add_scaled(300, lp.a[0], lp.a[i]);
    lp.row_upper[i] = lp.row_lower[i] += 300 * lp.row_lower[0];
  }
  const Result result = run(lp, options, Storage::dense);
  expect_optimal(world, lp, result);
  EXPECT_GE(result.recoveries, 1U);
}

}  // namespace
}  // namespace skipm::test
