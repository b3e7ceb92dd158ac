#include "linalg/factor/partial_cholesky.hpp"
#include "linalg/matrix/hessian_blocks.hpp"
#include "support/qp_models.hpp"

namespace skipm::test {
namespace {

using testing::Contains;
using testing::Not;

using QpPaths = SolveTest;

TEST_F(QpPaths, BlocksOfQKeepTheSketchAndTheWorkingSet) {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const Lp lp = seed == 1 ? maximised(block_q(seed)) : block_q(seed);
    Options sketched;
    sketched.precond = Precond::hybrid;
    const Result result = run(lp, sketched);
    expect_optimal(world, lp, result);
    EXPECT_EQ(plan.linear_algebra.precond, Precond::hybrid);
    EXPECT_GT(result.inner_iterations, 0U);

    Options sifted;
    sifted.working_set = Switch::on;
    expect_optimal(world, lp, run(lp, sifted));
    EXPECT_THAT(transforms(), Contains("working_set"));
    EXPECT_EQ(restarts, 0U);
  }
}

TEST_F(QpPaths, AnyQpHasADual) {
  Options options;
  options.dualize = Switch::on;
  const Lp lp = maximised(block_q(5));
  expect_optimal(world, lp, run(lp, options));
  EXPECT_THAT(transforms(), Contains("dualize"));
}

TEST_F(QpPaths, SquaredSlacksLeaveNoRowsInTheDual) {
  Lp lp = random_matrix(240, 5, 1);
  lp.cost.assign(5, 0);
  lp.col_lower.assign(5, -kInf);
  lp.col_upper.assign(5, kInf);
  lp.row_lower.assign(240, 1);
  lp.row_upper.assign(240, kInf);
  add_gram_block(lp, index_range(0, 5), 5, 1, 1);
  for (Vector& row : lp.a) {
    append_variable(lp, 0, 0, kInf);
    row.back() = lp.q.back().back() = 1;
  }
  expect_optimal(world, lp, run(lp));
  EXPECT_EQ(rows_left(), 5U);
}

TEST_F(QpPaths, ACloseFitKeepsItsDigitsInTheGramForm) {
  for (const double noise : {0.0, 1e-7}) {
    Lp lp = least_squares(1, noise);
    set_zero(lp.cost);
    lp.q[0][0] = lp.q[0][1] = lp.q[1][0] = lp.q[1][1] = 0;
    const Result result = run(lp);
    expect_optimal(world, lp, result);
    EXPECT_THAT(transforms(), Contains("residuals"));
    EXPECT_EQ(restarts, 0U);
    EXPECT_LE(result.quality.objective, 1e-16 + 1e3 * noise * noise);
  }
}

TEST_F(QpPaths, RowsThatBoundTheObjectiveJoinTheSet) {
  Lp lp = mostly_slack(1);
  append_variable(lp, -1, 0, kInf);
  for (std::size_t i = 10; i < lp.a.size(); ++i) lp.a[i].back() = -1;
  expect_optimal(world, lp, run(lp));
  EXPECT_THAT(transforms(), Contains("working_rows"));
}

TEST_F(QpPaths, AllRowsAreTakenIfMostAreActive) {
  // The point nearest to 0 with A x ≥ A Aᵀe has the multipliers e.
  Lp lp = random_matrix(400, 440, 1);
  lp.cost.assign(440, 0);
  lp.col_lower.assign(440, -kInf);
  lp.col_upper.assign(440, kInf);
  lp.q = zero_square(440);
  Vector x(440);
  for (std::size_t j = 0; j < 440; ++j) lp.q[j][j] = 1;
  for (const Vector& row : lp.a) add_scaled(1, row, x);
  for (std::size_t i = 0; i < 400; ++i) lp.row_lower[i] = dot(lp.a[i], x);
  lp.row_upper.assign(400, kInf);
  const Result result = run(lp, {}, Storage::dense);
  expect_optimal(world, lp, result);
  EXPECT_TRUE(lists(result.first_plan.value(), "working_rows"));
  EXPECT_THAT(transforms(), Not(Contains("working_rows")));
}

TEST_F(QpPaths, ThePartialFactorIsExactInItsPivotsRows) {
  constexpr std::size_t kOrder = 230;
  Lp lp = mixed_lp(1, 1, kOrder, 1);
  add_gram_block(lp, index_range(0, kOrder), 100, 0.5, 2);
  const Problem problem = spread(world, lp);
  const Hessian hessian(world, problem.hessian.value());
  const DenseHessian q(world, hessian);
  PartialCholesky factor(world, q);
  factor.begin({hessian.diagonal().begin(), hessian.diagonal().end()});
  const Vector b = share(world, gaussian_vector(kOrder, 3));
  while (!factor.is_complete()) {
    ASSERT_TRUE(factor.add_panel(share(world, gaussian_vector(kOrder, 4))));
    Vector x = b;
    factor.solve_lower(x);
    factor.solve_upper(x);
    Vector product = hessian.times(x);
    for (const std::size_t k : factor.rest()) product[k] = b[k];
    EXPECT_THAT(product, near(b, 1e-11));
  }
  EXPECT_EQ(factor.pivots(), kOrder);
}

TEST_F(QpPaths, ADenseQThatIsIndefiniteIsRefused) {
  Lp lp = dense_q(3);
  lp.q[100][200] = lp.q[200][100] = 3;
  EXPECT_THROW(run(lp), InputError);
}

TEST_F(QpPaths, TheBlocksOfQAreFoundAlongChains) {
  Lp lp = mixed_lp(1, 1, 12, 1);
  const Indices chain{11, 1, 9, 3, 7};
  for (std::size_t k = 1; k < chain.size(); ++k)
    add_gram_block(lp, {chain[k - 1], chain[k]}, 2, 0, k);
  const Problem problem = spread(world, lp);
  const Hessian hessian(world, problem.hessian.value());
  EXPECT_FALSE(find_hessian_blocks(world, hessian, 4));
  const Indices leaders = find_hessian_blocks(world, hessian, 5).value().leaders;
  EXPECT_EQ(gather(world, Vector(leaders.begin(), leaders.end())),
            (Vector{0, 1, 2, 1, 4, 5, 6, 1, 8, 1, 10, 1}));
}

}  // namespace
}  // namespace skipm::test
