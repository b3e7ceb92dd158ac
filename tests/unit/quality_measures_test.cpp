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
  EXPECT_EQ(worst_error(optimum), 0);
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

TEST_F(QualityMeasures, ATinyReducedCostOverAHugeRangeIsNotTiny) {
  const Lp lp{.a = {{1, 0}},
              .row_lower = {1},
              .row_upper = {1},
              .cost = {1, -1e-11},
              .col_upper = {kInf, 1e12}};
  const Measures idle = measures(lp, {1, 0}, {1}, {0, 0});
  EXPECT_LT(idle.absolute_error, 1e-10);
  EXPECT_NEAR(idle.quality.gap, 10, 1e-9);
  EXPECT_FALSE(meets_absolute_tolerance(idle, 1e-8));
}

TEST_F(QualityMeasures, AnAbsoluteErrorSufficesWhereTheObjectiveIsRight) {
  const Lp lp{.a = {{1, 1}}, .row_lower = {1}, .row_upper = {1}, .cost = {0, 0.01}};
  const Measures near_zero = measures(lp, {1 - 2e-7, 2e-7}, {0}, {0, 0.01});
  EXPECT_GT(near_zero.quality.gap, 1e-8);
  EXPECT_TRUE(meets_absolute_tolerance(near_zero, 1e-8));
}

}  // namespace
}  // namespace skipm::test
