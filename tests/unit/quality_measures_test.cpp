#include <cmath>

#include "problem/quality.hpp"
#include "support/planted.hpp"

namespace skipm::test {
namespace {

class QualityMeasures : public ParallelTest {
 protected:
  Measures measures(const Lp& lp, const Vector& x, const Vector& y, const Vector& z) {
    const Problem problem = spread(world, lp);
    return measure(Criteria(world, problem, 1e-8), {share(world, x), y, share(world, z)});
  }
  bool meets_rule_of_first_release(const Lp& lp, const Vector& x, const Vector& y,
                                   const Vector& z) {
    const Problem problem = spread(world, lp);
    return meets_absolute_tolerance(Criteria(world, problem, 1e-8), measures(lp, x, y, z));
  }
  Quality quality(const Vector& x, const Vector& y, const Vector& z) {
    return measures(factory, x, y, z).quality;
  }

  /// The variables have the scales 4 and 6.
  Lp factory{.a = {{1, 0}, {0, 2}, {3, 2}},
             .row_lower = {-kInf, -kInf, -kInf},
             .row_upper = {4, 12, 18},
             .cost = {3, 5},
             .maximize = true};
};

TEST_F(QualityMeasures, EachKindOfErrorShows) {
  const Quality optimum = quality({2, 6}, {0, 1.5, 1}, {0, 0});
  EXPECT_EQ(optimum.dual_objective, 36);
  EXPECT_LT(worst_error(optimum), 1e-17);  // The rounding of the objective.
  EXPECT_NEAR(quality({3, 6}, {0, 1.5, 1}, {0, 0}).primal_residual, 3.0 / (18 + 18 + 21), 1e-14);
  EXPECT_DOUBLE_EQ(quality({-1, 6}, {0, 1.5, 1}, {0, 0}).primal_residual, 1.0 / 4);
  EXPECT_NEAR(quality({2, 6}, {0, 1, 1}, {0, 0}).dual_residual, 1.0 / (5 + 5 + 4), 1e-14);
  EXPECT_DOUBLE_EQ(quality({2, 6}, {0, 1, 1}, {0, 1}).dual_residual, 1.0 / 5);  // No upper bound.
  EXPECT_NEAR(quality({0, 6}, {0, 1.5, 1}, {0, 0}).gap, 6.0 / 30, 1e-14);
  EXPECT_EQ(quality({NAN, 6}, {0, 1.5, 1}, {0, 0}).primal_residual, kInf);
}

TEST_F(QualityMeasures, TheyDoNotDependOnUnits) {
  const Quality plain = quality({2.5, 5.9}, {0.1, 1.4, 1}, {0, 0});
  for (const double f : {1e-9, 1e9}) {
    // The last row times f, the first column times f, and then all costs times f.
    const Lp lp{.a = {{f, 0}, {0, 2}, {3 * f * f, 2 * f}},
                .row_lower = factory.row_lower,
                .row_upper = {4, 12, 18 * f},
                .cost = {3 * f * f, 5 * f},
                .maximize = true};
    const Quality scaled = measures(lp, {2.5 / f, 5.9}, {0.1 * f, 1.4 * f, 1}, {0, 0}).quality;
    EXPECT_NEAR(scaled.primal_residual, plain.primal_residual, 1e-12);
    EXPECT_NEAR(scaled.dual_residual, plain.dual_residual, 1e-12);
    EXPECT_NEAR(scaled.gap, plain.gap, 1e-12);
  }
}

TEST_F(QualityMeasures, OneHugeBoundDoesNotExcuseAnotherRow) {
  factory.row_upper[0] = 1e15;
  EXPECT_GT(quality({3, 6}, {0, 1.5, 1}, {0, 0}).primal_residual, 0.05);
}

TEST_F(QualityMeasures, APointFarOutHidesNoViolation) {
  const Lp lp{.a = {{1, -1}}, .row_lower = {1}, .row_upper = {1}, .cost = {0, 0}};
  EXPECT_GT(measures(lp, {1e17, 1e17}, {0}, {0, 0}).quality.primal_residual, 1e-3);
}

/// The median of offset + {0, 3, 10}. At the optimum 10, the multipliers are −1, 0 and 1.
Lp median_of_three(double offset) {
  const Vector data{offset, offset + 3, offset + 10};
  return {.a = {{1, 1, -1, 0, 0, 0, 0}, {1, 0, 0, 1, -1, 0, 0}, {1, 0, 0, 0, 0, 1, -1}},
          .row_lower = data,
          .row_upper = data,
          .cost = {0, 1, 1, 1, 1, 1, 1},
          .col_lower = {-kInf, 0, 0, 0, 0, 0, 0}};
}

TEST_F(QualityMeasures, AnOffsetBuysNoTolerance) {
  const Vector y{-1, 0, 1};
  const Vector z{0, 2, 0, 1, 1, 0, 2};
  for (const double offset : {0.0, 1e6, 1.7e9}) {
    const Lp lp = median_of_three(offset);
    EXPECT_LT(worst_error(measures(lp, {offset + 3, 0, 3, 0, 0, 7, 0}, y, z).quality), 1e-8);
    const Vector too_good{offset + 3, 0, 3, 0, 0, 6.999, 0};
    EXPECT_GT(measures(lp, too_good, y, z).quality.gap, 1e-6) << offset;
    EXPECT_FALSE(meets_rule_of_first_release(lp, too_good, y, z)) << offset;
  }
}

TEST_F(QualityMeasures, ViolationsDoNotCancel) {
  // The objectives agree, since one row is 1e-3 too low and the other as much too high.
  const Lp lp{.a = {{1, 0}, {0, 1}}, .row_lower = {1, 1}, .row_upper = {1, 1}, .cost = {1, 1}};
  const Quality quality = measures(lp, {0.999, 1.001}, {1, 1}, {0, 0}).quality;
  EXPECT_NEAR(quality.objective, quality.dual_objective, 1e-15);
  EXPECT_NEAR(quality.gap, kViolationWeight * 2e-3 / 2, 1e-12);
}

TEST_F(QualityMeasures, ALooseBoundBuysNoTolerance) {
  // Nothing flows, since the only source is closed.
  for (const double loose : {1e3, 1e6}) {
    const Lp lp{.a = {{1, -1}},
                .row_lower = {0},
                .row_upper = {0},
                .cost = {0, -1},
                .col_lower = {-loose, -loose},
                .col_upper = {0, loose}};
    EXPECT_EQ(worst_error(measures(lp, {0, 0}, {1}, {-1, 0}).quality), 0);
    EXPECT_GT(measures(lp, {0, 1e-6}, {1}, {-1, 0}).quality.gap, 1e-8) << loose;
  }
}

TEST_F(QualityMeasures, AHugeIterateBuysNoTolerance) {
  const Lp lp{.a = {{1, -1}}, .row_lower = {0.1}, .row_upper = {kInf}, .cost = {1, -1}};
  EXPECT_LT(worst_error(measures(lp, {1.1, 1}, {1}, {0, 0}).quality), 1e-8);
  // Rounding makes the difference 0.09998.
  EXPECT_GT(measures(lp, {1e12 + 0.1, 1e12}, {1}, {0, 0}).quality.gap, 1e-6);
}

TEST_F(QualityMeasures, ATinyReducedCostOverAHugeRangeIsNotTiny) {
  const Lp lp{.a = {{1, 0}},
              .row_lower = {1},
              .row_upper = {1},
              .cost = {1, -1e-11},
              .col_upper = {kInf, 1e12}};
  const Measures idle = measures(lp, {1, 0}, {1}, {0, 0});
  EXPECT_LT(idle.absolute_error, 1e-10);
  EXPECT_NEAR(idle.quality.gap, 10, 1e-9);
  EXPECT_FALSE(meets_rule_of_first_release(lp, {1, 0}, {1}, {0, 0}));
}

TEST_F(QualityMeasures, AnAbsoluteErrorSufficesWhereTheObjectiveIsRight) {
  const Lp lp{.a = {{1, 1}}, .row_lower = {1}, .row_upper = {1}, .cost = {0, 0.01}};
  const Measures near_zero = measures(lp, {1 - 2e-7, 2e-7}, {0}, {0, 0.01});
  EXPECT_GT(near_zero.quality.gap, 1e-8);
  EXPECT_TRUE(meets_rule_of_first_release(lp, {1 - 2e-7, 2e-7}, {0}, {0, 0.01}));
}

}  // namespace
}  // namespace skipm::test
