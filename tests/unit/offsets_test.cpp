#include <cmath>
#include <random>

#include "skipm/names.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::Contains;

/// Models whose numbers are large for a reason that has no bearing on the optimal value.
class Offsets : public SolveTest {
 protected:
  /// Least absolute deviations on an intercept and some regressors, all with integer data.
  static Lp regression(std::size_t samples, std::size_t regressors, std::uint64_t seed) {
    std::mt19937_64 engine(seed);
    const auto draw = [&] { return std::uniform_int_distribution(-50, 50)(engine); };
    const std::size_t free = 1 + regressors;
    Lp lp{.cost = Vector(free), .col_lower = Vector(free, -kInf)};
    lp.cost.resize(free + 2 * samples, 1);
    lp.col_lower.resize(lp.cost.size(), 0);
    for (std::size_t i = 0; i < samples; ++i) {
      Vector& row = lp.a.emplace_back(lp.cost.size());
      for (std::size_t j = 1; j < free; ++j) row[j] = draw();
      row[0] = row[free + 2 * i] = 1;
      row[free + 2 * i + 1] = -1;
      lp.row_lower.push_back(draw());
    }
    lp.row_upper = lp.row_lower;
    return lp;
  }

  static void move_responses(Lp& lp, double offset) {
    for (double& response : lp.row_lower) response += offset;
    lp.row_upper = lp.row_lower;
  }

  void expect_same_optimum(const Lp& plain, const Lp& other, const Options& options = {}) {
    const double expected = run(plain).quality.objective;
    const Result result = run(other, options);
    EXPECT_EQ(name_of(result.status), "optimal") << other;
    EXPECT_NEAR(result.quality.objective, expected, 1e-6 * expected) << other;
  }
};

TEST_F(Offsets, AnInterceptAbsorbsThatOfTheResponses) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const Lp plain = regression(7 + seed, seed % 3, seed);
    Lp moved = plain;
    move_responses(moved, 1.7 * std::pow(10.0, 5 + seed % 5));
    for (const Switch dualize : {Switch::off, Switch::on})
      expect_same_optimum(plain, moved, {.dualize = dualize});
  }
}

TEST_F(Offsets, AFitToTheResponsesIsTakenOut) {
  const Lp plain = regression(20, 2, 1);
  Lp moved = plain;
  for (std::size_t i = 0; i < moved.a.size(); ++i) moved.row_lower[i] += 1e6 * moved.a[i][1];
  move_responses(moved, 1e7);
  expect_same_optimum(plain, moved);
  EXPECT_THAT(transforms(), Contains("centre_rhs"));
  EXPECT_EQ(restarts, 0U);
}

TEST_F(Offsets, AnInterceptAbsorbsThatOfABoundedRegressor) {
  Lp plain = regression(20, 1, 2);
  plain.col_lower[1] = -1;
  Lp moved = plain;
  for (Vector& row : moved.a) row[1] += 1.7e9;
  expect_same_optimum(plain, moved);
  EXPECT_THAT(transforms(), Contains("centre_columns"));
}

TEST_F(Offsets, LooseBoundsChangeNothing) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const Lp plain = regression(12, 2, seed);
    Lp boxed = plain;
    const double loose = std::pow(10.0, 6 + seed);
    boxed.col_upper.assign(boxed.cost.size(), loose);
    std::fill_n(boxed.col_lower.begin(), 3, -loose);
    expect_same_optimum(plain, boxed);
  }
}

TEST_F(Offsets, WhatDoublePrecisionCannotHoldIsInaccurate) {
  // The optimum 1/3 needs x = 1e15 + 1/3, and numbers of that size are 1/8 apart.
  const Lp lp{.a = {{3, -3}},
              .row_lower = {1},
              .row_upper = {kInf},
              .cost = {1, -1},
              .col_lower = {0, 1e15},
              .col_upper = {kInf, 1e15}};
  EXPECT_EQ(name_of(run(lp).status), "inaccurate");
  EXPECT_THAT(warnings, Contains(testing::HasSubstr("too large for double precision")));
}

}  // namespace
}  // namespace skipm::test
