#include "transform/presolve/presolve.hpp"

#include "support/fixtures.hpp"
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
