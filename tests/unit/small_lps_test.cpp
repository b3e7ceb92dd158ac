#include <cmath>

#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

/// Small enough that three ranks leave some without a column.
class SmallLps : public ParallelTest {
 protected:
  void expect_solution(const Lp& lp, double objective, const Vector& x = {}) {
    for (const Storage storage : {Storage::sparse, Storage::dense}) {
      for (const Precond precond : {Precond::automatic, Precond::sketch, Precond::none}) {
        Options options;
        options.precond = precond;
        const Result result = solve(world.handle(), spread(world, lp, storage), options);
        expect_optimal(world, lp, result);
        EXPECT_NEAR(result.quality.objective, objective, 1e-7 * (1 + std::abs(objective)));
        if (x.empty()) continue;
        EXPECT_THAT(gather(world, result.solution.x), near(x, 1e-6));
      }
    }
  }

  std::string error_for(const Lp& lp, const Options& options = {}) {
    return error_of([&] { solve(world.handle(), spread(world, lp), options); });
  }

  /// max 3x + 5y, x ≤ 4, 2y ≤ 12, 3x + 2y ≤ 18. The optimum is (2, 6), with prices (0, 1.5, 1).
  Lp factory{.a = {{1, 0}, {0, 2}, {3, 2}},
             .row_lower = {-kInf, -kInf, -kInf},
             .row_upper = {4, 12, 18},
             .cost = {3, 5},
             .maximize = true};
};

TEST_F(SmallLps, MaximisationWithAConstant) {
  factory.offset = -6;
  expect_solution(factory, 30, {2, 6});
  EXPECT_THAT(solve(world.handle(), spread(world, factory)).solution.y, near({0, 1.5, 1}, 1e-6));
}

TEST_F(SmallLps, EveryKindOfColumnBound) {
  // Free, upper only, boxed, fixed, and a nonzero lower bound.
  expect_solution({.a = {{1, 1, 1, 1, 1}},
                   .row_lower = {0},
                   .row_upper = {0},
                   .cost = {1, -1, 2, 7, 3},
                   .col_lower = {-kInf, -kInf, -2, 3, 5},
                   .col_upper = {kInf, -1, 4, 3, kInf}},
                  28, {-5, -1, -2, 3, 5});
}

TEST_F(SmallLps, EveryKindOfRow) {
  // Ranges active at either end, a lower bound, a row without bounds and an empty row.
  expect_solution({.a = {{1, 0, 0}, {0, 1, 0}, {1, 1, 1}, {5, 5, 5}, {0, 0, 0}},
                   .row_lower = {1, -7, 6, -kInf, -1},
                   .row_upper = {9, 2, kInf, kInf, 1},
                   .cost = {2, -1, 1}},
                  3, {1, 2, 3});
}

TEST_F(SmallLps, DependentRows) {
  expect_solution({.a = {{1, 1, 0}, {0, 1, 1}, {1, 2, 1}, {1, 1, 0}},
                   .row_lower = {1, 1, 2, 1},
                   .row_upper = {1, 1, 2, 1},
                   .cost = {1, 1, 1}},
                  1, {0, 1, 0});
}

TEST_F(SmallLps, OnlyFreeVariables) {
  expect_solution({.a = {{1, 1}, {1, -1}},
                   .row_lower = {3, 1},
                   .row_upper = {3, 1},
                   .cost = {1, 1},
                   .col_lower = {-kInf, -kInf}},
                  3, {2, 1});
}

TEST_F(SmallLps, NoRows) {
  expect_solution({.cost = {1, -2}, .col_lower = {-3, 0}, .col_upper = {kInf, 4}}, -11, {-3, 4});
}

TEST_F(SmallLps, NoColumns) {
  expect_solution({.a = {{}}, .row_lower = {-1}, .row_upper = {1}, .offset = 5}, 5);
}

TEST_F(SmallLps, NoObjective) {
  factory.cost = {0, 0};
  expect_solution(factory, 0);
}

TEST_F(SmallLps, HugeBoundsThatAreNotActive) {
  factory.col_lower = {-1e12, -1e15};
  factory.col_upper = {1e18, 1e10};
  expect_solution(factory, 36, {2, 6});
}

TEST_F(SmallLps, BadScaling) {
  expect_solution({.a = {{1e6, 0}, {0, 2e-9}, {3, 2e-3}},
                   .row_lower = {-kInf, -kInf, -kInf},
                   .row_upper = {4e6, 12e-6, 18},
                   .cost = {3, 5e-3},
                   .maximize = true},
                  36);
}

TEST_F(SmallLps, BadNumbersAreRefusedOnEveryRank) {
  Lp lp = factory;
  lp.a[2][1] = NAN;
  EXPECT_EQ(error_for(lp), "the coefficient in row 2, column 1 is nan");
  lp = factory;
  lp.cost[1] = kInf;
  EXPECT_EQ(error_for(lp), "the cost of column 1 is inf");
  lp = factory;
  lp.row_upper[1] = NAN;
  EXPECT_THAT(error_for(lp), HasSubstr("a bound of row 1 is nan"));
}

TEST_F(SmallLps, RanksMustAgreeOnTheRows) {
  factory.row_upper[0] += static_cast<double>(world.rank());
  EXPECT_THAT(error_for(factory), HasSubstr(world.size() > 1 ? "disagree" : "no error"));
}

TEST_F(SmallLps, SenselessOptionsAreRefused) {
  Options options;
  options.precond = Precond::none;
  options.krylov = Krylov::chebyshev;
  EXPECT_THAT(error_for(factory, options), HasSubstr("chebyshev needs a preconditioner"));
  options = {};
  options.sketch_rows = 0.5;
  EXPECT_THAT(error_for(factory, options), HasSubstr("between 1 and"));
  options.sketch_rows = 2;
  options.precond = Precond::exact;
  EXPECT_THAT(error_for(factory, options), HasSubstr("only to the preconditioners"));
}

}  // namespace
}  // namespace skipm::test
