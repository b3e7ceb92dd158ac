#include "linalg/matrix/transpose.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::Contains;
using testing::Not;

class Reformulations : public SolveTest {
 protected:
  /// The best uniform fit of `count` values by five free coefficients.
  static Lp uniform_fit(std::size_t count) {
    Lp lp = random_matrix(2 * count, 6, 3);
    const Vector values = gaussian_vector(count, 4);
    for (std::size_t i = 0; i < count; ++i) {
      lp.a[i + count] = lp.a[i];
      lp.a[i][5] = 1;
      lp.a[i + count][5] = -1;
      lp.row_lower[i] = lp.row_upper[i + count] = values[i];
      lp.row_upper[i] = kInf;
      lp.row_lower[i + count] = -kInf;
    }
    lp.cost[5] = 1;
    lp.col_lower.assign(6, -kInf);
    return lp;
  }

  /// Equations that are mixtures of `rank` others, with a feasible point of ones.
  static Lp low_rank(std::size_t rows, std::size_t cols, std::size_t rank) {
    const Lp basis = random_matrix(rank, cols, 1);
    Lp lp = random_matrix(rows, cols, 0, 0);
    for (std::size_t i = 0; i < rows; ++i) {
      const Vector weights = gaussian_vector(rank, 10 + i);
      for (std::size_t k = 0; k < rank; ++k) add_scaled(weights[k], basis.a[k], lp.a[i]);
      lp.row_lower[i] = lp.row_upper[i] = dot(lp.a[i], Vector(cols, 1));
    }
    lp.cost.assign(cols, 1);
    return lp;
  }
};

TEST_F(Reformulations, ATransposeIsDealtOutEvenly) {
  for (const auto& [rows, cols] : {std::pair(700U, 400U), std::pair(2U, 1U)}) {
    const Lp lp = random_matrix(rows, cols, 1, 0.6);
    for (const Storage storage : {Storage::dense, Storage::sparse}) {
      const Columns mine = transposed(world, *view_of(spread(world, lp, storage).matrix),
                                      even_share(world, lp.a.size()));
      const Share expected = even_share(world, rows);
      ASSERT_EQ(local_cols(mine), expected.local);
      for (std::size_t k = 0; k < expected.local; ++k) {
        Vector row(cols);
        for_each_entry(mine, k, [&](std::size_t j, double a) { row[j] = a; });
        EXPECT_EQ(row, lp.a[expected.first + k]);
      }
    }
  }
}

TEST_F(Reformulations, AUniformFitGoesThroughItsDualOrAroundItsDenseColumns) {
  const Lp lp = uniform_fit(2000);
  expect_optimal(world, lp, run(lp, {}, Storage::dense));
  EXPECT_THAT(transforms(), Contains("dualize"));
  EXPECT_EQ(rows_left(), 6U);
  EXPECT_EQ(restarts, 0U);

  Options options;
  options.dualize = Switch::off;
  expect_optimal(world, lp, run(lp, options, Storage::dense));
  EXPECT_EQ(plan.linear_algebra.dense_cols, 6U);
}

TEST_F(Reformulations, ALeastAbsoluteFitComesDownToARowForEachCoefficient) {
  constexpr std::size_t kCount = 300;
  Lp lp = random_matrix(kCount, 4, 5);
  lp.row_lower = lp.row_upper = gaussian_vector(kCount, 6);
  for (std::size_t i = 0; i < kCount; ++i) {
    lp.a[i].resize(4 + 2 * kCount);
    lp.a[i][4 + 2 * i] = 1;
    lp.a[i][5 + 2 * i] = -1;
  }
  lp.cost.resize(4 + 2 * kCount, 1);
  lp.col_lower.assign(4, -kInf);
  expect_optimal(world, lp, run(lp));
  EXPECT_EQ(rows_left(), 4U);
  EXPECT_EQ(restarts, 0U);
}

TEST_F(Reformulations, ATallProblemWithoutAnOptimumGetsItsOwnCertificate) {
  Lp lp = uniform_fit(200);
  lp.maximize = true;
  expect_unbounded(world, lp, run(lp, {}, Storage::dense));
  lp.col_upper = {kInf, kInf, kInf, kInf, kInf, 0.5};
  expect_infeasible(world, lp, run(lp, {}, Storage::dense));
  EXPECT_EQ(restarts, 0U);
}

TEST_F(Reformulations, ALowRankIsFoundAndAnInconsistencyProved) {
  Lp lp = low_rank(120, 400, 7);
  expect_optimal(world, lp, run(lp, {}, Storage::dense));
  EXPECT_THAT(transforms(), Contains("low_rank"));
  EXPECT_EQ(rows_left(), 7U);
  EXPECT_EQ(restarts, 0U);

  lp.row_lower[50] = lp.row_upper[50] += 0.01;
  const Result result = run(lp, {}, Storage::dense);
  expect_infeasible(world, lp, result);
  EXPECT_EQ(result.iterations, 0U);
}

TEST_F(Reformulations, AHigherRankIsLookedForOnlyOnRequest) {
  const Lp lp = low_rank(80, 300, 77);
  expect_optimal(world, lp, run(lp, {}, Storage::dense));
  EXPECT_THAT(transforms(), Not(Contains("low_rank")));
  Options options;
  options.low_rank = Switch::on;
  expect_optimal(world, lp, run(lp, options));
  EXPECT_EQ(rows_left(), 77U);
}

TEST_F(Reformulations, ASmallDirectionIsNotTakenForNone) {
  Lp lp = low_rank(120, 400, 7);
  add_scaled(1e-8, gaussian_vector(400, 99), lp.a[3]);
  lp.row_lower[3] = lp.row_upper[3] = dot(lp.a[3], Vector(400, 1));
  Options options;
  options.max_iterations = 0;
  run(lp, options, Storage::dense);
  EXPECT_EQ(rows_left(), 8U);
}

}  // namespace
}  // namespace skipm::test
