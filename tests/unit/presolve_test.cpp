#include "transform/presolve/presolve.hpp"

#include "support/fixtures.hpp"
#include "transform/eliminate/eliminate.hpp"
#include "transform/presolve/reductions.hpp"

namespace skipm::test {
namespace {

class Presolve : public ParallelTest {
 protected:
  /// Checks too that the restored solution is optimal for the original, multipliers and all.
  Lp reduced(const Lp& lp) {
    const Problem problem = spread(world, lp);
    expect_optimal(world, lp, solve(world.handle(), problem));
    Context context(world, kInf);
    const Proposal proposal = presolve(context, problem);
    const ProblemView view = proposal.transform ? proposal.transform->problem() : problem;
    Problem copy = vectors_of(view);
    copy.matrix = stored_copy(view.matrix);
    return gather(world, copy);
  }
};

TEST_F(Presolve, SingletonRowsBecomeBoundsAndTakeBackTheirMultipliers) {
  EXPECT_EQ(reduced({.a = {{2, 0}, {0, -1}, {1, -1}, {4, 0}},
                     .row_lower = {2, -5, -9, 1},
                     .row_upper = {kInf, kInf, 9, kInf},
                     .cost = {1, -1}}),
            (Lp{{{1, -1}}, {-9}, {9}, {1, -1}, {1, 0}, {kInf, 5}}));
}

TEST_F(Presolve, AForcingRowSetsOffAChain) {
  // Row 0 forces x₀ = 0 and x₁ = 1, which leaves x₂ alone in row 1, and then x₃ in row 2.
  const Lp lp = reduced({.a = {{1, -1, 0, 0}, {1, 1, 1, 0}, {0, 0, 1, -1}},
                         .row_lower = {-kInf, 3, 0},
                         .row_upper = {-1, 3, 0},
                         .cost = {-7, 9, 1, 2},
                         .col_upper = {kInf, 1, kInf, kInf}});
  EXPECT_EQ(lp, Lp{.offset = 15});
}

TEST_F(Presolve, ALongChainIsFollowedToItsEndInAFewPasses) {
  constexpr std::size_t kLength = 400;  // x₀ = 1, and xᵢ − xᵢ₋₁ = 1.
  Lp lp{.a = std::vector(kLength, Vector(kLength)),
        .row_lower = Vector(kLength, 1),
        .row_upper = Vector(kLength, 1),
        .cost = Vector(kLength, 2)};
  for (std::size_t i = 0; i < kLength; ++i) {
    lp.a[i][i] = 1;
    if (i > 0) lp.a[i][i - 1] = -1;
  }
  EXPECT_EQ(reduced(lp), Lp{.offset = kLength * (kLength + 1)});
  EXPECT_LT(solve(world.handle(), spread(world, lp)).passes, 40);
}

TEST_F(Presolve, ATinyEntryOfAnEquationIsNoPivot) {
  // x₁ is quadratic and must stay. Eliminating x₀ would multiply the error of x₁ by 1e9.
  Lp lp{.a = {{1e-9, 1, 0, 0}, {1, 0, 1, 1}},
        .row_lower = {1, 6},
        .row_upper = {1, 6},
        .cost = {0, 0, 1, 2},
        .col_lower = {0, 0, 0, 0},
        .col_upper = {1, 2, 4, 4}};
  lp.q.assign(4, Vector(4));
  lp.q[1][1] = 1;
  lp.a.resize(9, Vector(4));  // Empty rows keep the matrix sparse.
  lp.row_lower.resize(9);
  lp.row_upper.resize(9);
  const Problem problem = spread(world, lp);
  Context context(world, kInf);
  EXPECT_FALSE(eliminate(context, problem).transform);
}

TEST_F(Presolve, AnEquationWithTwoEntriesPassesItsBoundsOn) {
  // x₀ = 2 x₁ − 1 and 0 ≤ x₀ ≤ 3, so x₁ lies in [0.5, 2], whichever end the costs prefer.
  Lp lp{.a = {{1, -2, 0, 0, 0, 0, 0}, {1, 0, 1, 1, 1, 0, 0}, {0, 1, 0, 0, -1, 1, 1}},
        .row_lower = {-1, 6, 4},
        .row_upper = {-1, 6, 4},
        .cost = {0, 0, 1, 2, 3, 1, 2},
        .col_lower = {0, 1, 0, 0, 0, 0, 0},
        .col_upper = {3, 5, kInf, kInf, kInf, kInf, kInf}};
  lp.a.resize(9, Vector(7));  // Empty rows keep the matrix sparse.
  lp.row_lower.resize(9);
  lp.row_upper.resize(9);
  for (const auto& [cost, x0] : {std::pair(-9.0, 3.0), std::pair(9.0, 1.0)}) {
    lp.cost[0] = cost;
    const Problem problem = spread(world, lp);
    Context context(world, kInf);
    const Proposal proposal = eliminate(context, problem);
    ASSERT_TRUE(proposal.transform);
    Problem left = vectors_of(proposal.transform->problem());
    left.matrix = stored_copy(proposal.transform->problem().matrix);
    EXPECT_EQ(world.sum(left.local_cols()), 6U);
    Result result = solve(world.handle(), left);
    const Solution inner = result.solution;
    result.solution = proposal.transform->postsolve(inner);
    expect_optimal(world, lp, result);
    EXPECT_NEAR(gather(world, result.solution.x)[0], x0, 1e-7);
    EXPECT_THAT(proposal.transform->forward(result.solution).y, near(inner.y, 1e-7));
  }
}

TEST_F(Presolve, EmptyRedundantFixedAndDominated) {
  const Lp lp = reduced({.a = {{0, 0, 0, 0, 0}, {1, 1, 0, 0, 0}, {1, 2, 1, 0, -1}},
                         .row_lower = {-1, -3, 4},
                         .row_upper = {1, kInf, kInf},
                         .cost = {1, 1, 5, -1, 1},
                         .col_lower = {0, 0, 1, 0, 0},
                         .col_upper = {kInf, kInf, 1, 8, kInf}});
  EXPECT_EQ(lp, (Lp{{{1, 2}}, {3}, {kInf}, {1, 1}, {0, 0}, {kInf, kInf}, -3}));
}

TEST_F(Presolve, OnlyNeedlessUpperBoundsAreReleased) {
  Lp lp{.a = {{1, 1, 1}},
        .row_lower = {1},
        .row_upper = {1},
        .cost = {3, 2, 1},
        .col_upper = {1, 2, 0.5}};
  EXPECT_EQ(reduced(lp).col_upper, (Vector{kInf, kInf, 0.5}));
  lp.row_upper = {kInf};
  EXPECT_EQ(reduced(lp).col_upper, (Vector{kInf, kInf, 0.5}));
  lp.row_lower = {1.5};
  EXPECT_EQ(reduced(lp).col_upper, (Vector{1, kInf, 0.5}));
}

TEST_F(Presolve, AContradictionComesWithItsRay) {
  const Lp lp{.a = {{1, 0}, {0, 2}, {1, 1}},
              .row_lower = {2, 4, -kInf},
              .row_upper = {kInf, 4, 3},
              .cost = {1, 1},
              .maximize = true};
  const Result result = solve(world.handle(), spread(world, lp));
  expect_infeasible(world, lp, result);
  EXPECT_EQ(result.iterations, 0U);

  Options options;
  options.presolve = false;
  EXPECT_GT(solve(world.handle(), spread(world, lp), options).iterations, 0U);
}

TEST_F(Presolve, ItStopsWhenTimeIsUp) {
  const Problem problem =
      spread(world, {.a = {{1}}, .row_lower = {1}, .row_upper = {1}, .cost = {1}});
  Context context(world, 0);
  EXPECT_TRUE(find_reductions(context, problem).rounds.empty());
}

TEST_F(Presolve, AColumnThatNothingHoldsBackIsARay) {
  Lp lp{{{1, 0, 1}}, {1}, {kInf}, {1, 1, -1}, {0, 2, 0}, {1, 3, kInf}};
  const auto run = [&](const Lp& given) { return solve(world.handle(), spread(world, given)); };
  const Result result = run(lp);
  expect_unbounded(world, lp, result);
  EXPECT_EQ(gather(world, result.solution.ray), (Vector{0, 0, 1}));
  lp.row_lower = {0};
  EXPECT_EQ(run(lp).iterations, 0U);
  lp.a.push_back({1, 1, 0});
  lp.row_lower.push_back(5);
  lp.row_upper.push_back(kInf);
  expect_infeasible(world, lp, run(lp));
}

}  // namespace
}  // namespace skipm::test
