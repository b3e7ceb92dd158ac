#include "problem/certificates.hpp"

#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

class Certificates : public ParallelTest {
 protected:
  RayQuality quality_of(const Lp& lp, const Ray& ray, double tolerance) {
    const Problem problem = spread(world, lp);
    return measure(Criteria(world, problem, tolerance), ray).quality;
  }
  RayQuality farkas(const Lp& lp, const Vector& y, double tolerance = 1e-8) {
    return quality_of(lp, {Ray::Kind::farkas, y}, tolerance);
  }
  RayQuality improving(const Lp& lp, const Vector& d, double tolerance = 1e-8) {
    return quality_of(lp, {Ray::Kind::improving, share(world, d)}, tolerance);
  }
  Result run(const Lp& lp) { return solve(world.handle(), spread(world, lp)); }

  /// x₀ ≥ 1, x₁ ≥ 10⁶ x₀, x₂ ≥ 10⁶ x₁: feasible, but only from 10¹² on.
  Lp chain{.a = {{1, 0, 0}, {-1e6, 1, 0}, {0, -1e6, 1}},
           .row_lower = {1, 0, 0},
           .row_upper = {kInf, kInf, kInf},
           .cost = {0, 0, 1}};
};

TEST_F(Certificates, AFarkasRayNeedsItsSignsAndAGain) {
  const Lp lp{
      .a = {{1, 1}, {1, 1}}, .row_lower = {3, -kInf}, .row_upper = {kInf, 2}, .cost = {0, 0}};
  EXPECT_TRUE(farkas(lp, {1, -1}).proves());
  EXPECT_TRUE(farkas(lp, {1, -1.2}).proves());
  EXPECT_FALSE(farkas(lp, {1, -0.9}).proves());
  EXPECT_FALSE(farkas(lp, {1, -1.5}).proves());
  EXPECT_FALSE(farkas(lp, {-1, 1}).proves());
  EXPECT_FALSE(farkas(lp, {0, 0}).proves());
}

TEST_F(Certificates, AnImprovingRayMustImproveAndMeetNoBound) {
  Lp lp{.a = {{1, -1}}, .row_lower = {-kInf}, .row_upper = {1}, .cost = {-1, 0}};
  EXPECT_TRUE(improving(lp, {1, 1}).proves());
  EXPECT_FALSE(improving(lp, {1, 0.9}).proves());
  EXPECT_FALSE(improving(lp, {0, 1}).proves());
  lp.col_upper = {kInf, 1e15};
  EXPECT_FALSE(improving(lp, {1, 1}).proves());
}

TEST_F(Certificates, ARayMustGainMoreThanTheToleranceInAnyUnit) {
  for (const double unit : {1e-9, 1.0, 1e9}) {
    const Lp lp{.a = {{1, 1}, {1, 1}},
                .row_lower = {unit * (1 + 1e-6), -kInf},
                .row_upper = {kInf, unit},
                .cost = {0, 0}};
    EXPECT_TRUE(farkas(lp, {1, -1}).proves());
    EXPECT_FALSE(farkas(lp, {1, -1}, 1e-6).proves());

    const Lp cycle{
        .a = {{1, -1}}, .row_lower = {1}, .row_upper = {1}, .cost = {unit, -unit * (1 + 1e-6)}};
    EXPECT_TRUE(improving(cycle, {1, 1}).proves());
    EXPECT_FALSE(improving(cycle, {1, 1}, 1e-6).proves());
  }
}

TEST_F(Certificates, ARoundingErrorProvesNothing) {
  const Lp lp{
      .a = {{1, 0}, {1, 1}}, .row_lower = {-kInf, 4}, .row_upper = {-2e-16, kInf}, .cost = {1, 2}};
  EXPECT_FALSE(farkas(lp, {-1, 0}).proves());
}

TEST_F(Certificates, AHugeSolutionIsNotInfeasibility) {
  const RayQuality near_ray = farkas(chain, {1, 1e-6, 1e-12});
  EXPECT_GT(near_ray.margin, 1);
  EXPECT_FALSE(near_ray.proves());
  const Result result = run(chain);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, 1e12, 1e5);
}

TEST_F(Certificates, AHugeOptimumIsNotUnboundedness) {
  const Result result = run({.a = {{1, 0, 0}, {-1e6, 1, 0}, {0, -1e6, 1}},
                             .row_lower = {-kInf, -kInf, -kInf},
                             .row_upper = {1, 0, 0},
                             .cost = {0, 0, -1}});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, -1e12, 1e5);
}

TEST_F(Certificates, WideBoundsDoNotHideAContradiction) {
  const Lp lp{.a = {{1, -1}, {-1, 1}},
              .row_lower = {1, 0},
              .row_upper = {kInf, kInf},
              .cost = {0, 0},
              .col_upper = {1e9, 1e9}};
  expect_infeasible(world, lp, run(lp));
}

TEST_F(Certificates, CrossedBoundsAreInfeasible) {
  chain.col_upper = {kInf, kInf, -1};
  EXPECT_EQ(run(chain).status, Status::infeasible);
}

}  // namespace
}  // namespace skipm::test
