#include <cmath>

#include "skipm/names.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::Contains;

/// Small models with the numbers that real data have: rounded, tiny, huge, or far from 0.
class RealData : public SolveTest {
 protected:
  void expect_objective(const Lp& lp, double objective, const Options& options = {}) {
    for (const Storage storage : {Storage::sparse, Storage::dense}) {
      const Result result = run(lp, options, storage);
      EXPECT_EQ(name_of(result.status), "optimal") << lp;
      EXPECT_NEAR(result.quality.objective, objective, 1e-6 * std::abs(objective)) << lp;
    }
  }

  static Lp transport(const Vector& supply, const Vector& demand, const Vector& cost) {
    Lp lp{.a = std::vector(supply.size() + demand.size(), Vector(cost.size())), .cost = cost};
    for (std::size_t j = 0; j < cost.size(); ++j) {
      lp.a[j / demand.size()][j] = lp.a[supply.size() + j % demand.size()][j] = 1;
    }
    lp.row_lower = supply;
    lp.row_lower.insert(lp.row_lower.end(), demand.begin(), demand.end());
    lp.row_upper = lp.row_lower;
    return lp;
  }

  /// The least absolute deviations of a polynomial in offset + k from 1, 3, 2, 6, 5, 9.
  static Lp polynomial_fit(double offset, std::size_t terms) {
    const Vector values{1, 3, 2, 6, 5, 9};
    Lp lp{.row_lower = values,
          .row_upper = values,
          .cost = Vector(terms),
          .col_lower = Vector(terms, -kInf)};
    lp.cost.resize(terms + 2 * values.size(), 1);
    for (std::size_t k = 0; k < values.size(); ++k) {
      Vector& row = lp.a.emplace_back(lp.cost.size());
      for (std::size_t p = 0; p < terms; ++p) row[p] = std::pow(offset + static_cast<double>(k), p);
      row[terms + 2 * k] = 1;
      row[terms + 2 * k + 1] = -1;
    }
    return lp;
  }

  /// Its optimum is 17, at (4, 3, 0).
  Lp blend{.a = {{1, 1, 0}, {1, -1, 0}},
           .row_lower = {7, -kInf},
           .row_upper = {kInf, 1},
           .cost = {2, 3, 1}};
};

TEST_F(RealData, VanishingEntriesAreHarmless) {
  for (const double tiny : {1e-30, 1e-167, 1e-310}) {
    Lp lp = blend;
    lp.a[0][2] = tiny;
    lp.a[1][2] = -tiny;
    lp.a.push_back({tiny, 2 * tiny, 0});
    lp.row_lower.push_back(-kInf);
    lp.row_upper.push_back(1);
    expect_objective(lp, 17);
    expect_objective(lp, 17, {.precond = Precond::hybrid, .presolve = false});
  }
}

TEST_F(RealData, WhatRoundingLeavesOfACapacityIsZero) {
  const double left = 0.3 - (0.1 + 0.2);
  Lp lp = blend;
  lp.a[0][2] = 1;
  lp.col_upper = {kInf, kInf, left};
  expect_objective(lp, 17);

  lp.col_upper.clear();
  lp.a.push_back({0, 0, 1});
  lp.row_lower.push_back(-kInf);
  lp.row_upper.push_back(left);
  expect_objective(lp, 17);
  expect_objective(lp, 17, {.presolve = false});

  lp.a.back() = {0, 0, 0};
  expect_objective(lp, 7);
  lp.row_upper.back() = -1e-6;
  EXPECT_EQ(run(lp).status, Status::infeasible);
}

TEST_F(RealData, BoundsThatCrossByRoundingMeet) {
  blend.col_lower = {0, 0, 0.1 + 0.2};
  blend.col_upper = {kInf, kInf, 0.3};
  expect_objective(blend, 17.3);
  blend.col_lower[2] = 0.3001;
  EXPECT_EQ(run(blend).status, Status::infeasible);
}

TEST_F(RealData, MarginalsInSinglePrecisionAgreeWellEnough) {
  const double seventh = 1.0F / 7;
  const Vector cost{1, 2, 3, 1, 4, 2};
  Lp lp = transport({seventh, 2 * seventh, 4 * seventh}, {0.25, 0.75}, cost);
  ASSERT_GT(std::abs(7 * seventh - 1), 1e-8);
  expect_objective(lp, 11.0 / 7 + 2 * (0.25 - 1.0 / 7));

  lp.row_lower[4] = lp.row_upper[4] = 0.75001;
  EXPECT_EQ(run(lp).status, Status::infeasible);
}

TEST_F(RealData, APointThatMeetsTheToleranceBeatsARay) {
  const Lp lp{.a = {{1, 1}},
              .row_lower = {3.00003},
              .row_upper = {kInf},
              .cost = {1, 2},
              .col_upper = {1, 2}};
  EXPECT_EQ(run(lp).status, Status::infeasible);
  const Result loose = run(lp, {.tolerance = 1e-4});
  EXPECT_EQ(loose.status, Status::optimal);
  EXPECT_NEAR(loose.quality.objective, 5, 1e-3);
}

TEST_F(RealData, TinyCostsOnlyScaleTheObjective) {
  divide(blend.cost, 1e12);
  expect_objective(blend, 17e-12);
  blend.cost[1] = -1e-12;
  EXPECT_EQ(run(blend).status, Status::unbounded);
}

TEST_F(RealData, ATinyMarginOnAHugeAmountCounts) {
  Lp lp{.a = {{1, 1, 0, 0}, {1, -1, 0, 0}, {0, 0, 1, -1}},
        .row_lower = {7, -kInf, 0},
        .row_upper = {kInf, 1, 0},
        .cost = {2, 3, -2e-11, 1e-11},
        .col_upper = {kInf, kInf, 1e12, kInf}};
  expect_objective(lp, 7);
  lp.col_upper.clear();
  EXPECT_EQ(run(lp).status, Status::unbounded);
}

TEST_F(RealData, BillionsFlowThroughAccountsThatBalance) {
  // A source, two ways through a second account, and a sink that pays.
  const double funds = 73'456'789'012.34;
  expect_objective({.a = {{1, -1, -1, 0, 0}, {0, 1, 0, -1, 0}, {0, 0, 1, 1, -1}},
                    .row_lower = {0, 0, 0},
                    .row_upper = {0, 0, 0},
                    .cost = {0, 0.001, 0.004, 0.002, -0.05},
                    .col_upper = {funds, kInf, kInf, kInf, kInf}},
                   -0.047 * funds);
}

TEST_F(RealData, LooseBoundsHideNeitherAnOptimumNorAContradiction) {
  for (const double big : {1e9, 1e13, 1e18}) {
    Lp lp = blend;
    lp.col_lower = {-big, -big, 0};
    lp.col_upper = {big, big, big};
    lp.a.push_back({1, 2, 0});
    lp.row_lower.push_back(-big);
    lp.row_upper.push_back(big);
    expect_objective(lp, 17);

    lp.a.back() = {0.1, -0.3, 0};  // That is −0.1 times the first row and 0.2 times the second.
    lp.row_lower.back() = 0;
    EXPECT_EQ(run(lp).status, Status::infeasible) << big;
  }
}

TEST_F(RealData, BigMCostsForbidRoutesOrArePaid) {
  for (const double big : {1e9, 1e18, 1e32}) {
    expect_objective(transport({1, 2, 3}, {3, 2, 1}, {big, 2, 5, 4, big, 1, 1, 3, big}),
                     2 + 4 + 1 + 2 + 3);
  }
  expect_objective(transport({1, 2}, {2, 1}, {1, 2, 1e10, 3}), 1e10 + 4);
}

TEST_F(RealData, AnOffsetInARegressorChangesNoFit) {
  for (const auto& [offset, terms] : {std::pair(1.7e9, 2U), std::pair(2001.0, 4U)}) {
    expect_objective(polynomial_fit(offset, terms),
                     run(polynomial_fit(0, terms)).quality.objective);
    EXPECT_THAT(transforms(), Contains("orthogonalize_columns"));
    EXPECT_EQ(restarts, 0U);
  }
}

TEST_F(RealData, AnOffsetInARegressorChangesNoFitInTheDualForm) {
  const auto dual_fit = [](double offset) {
    const Vector times{offset, offset + 1, offset + 2, offset + 3, offset + 4, offset + 5};
    return Lp{.a = {Vector(6, 1), times},
              .row_lower = {0, 0},
              .row_upper = {0, 0},
              .cost = {1, 3, 2, 6, 5, 9},
              .col_lower = Vector(6, -1),
              .col_upper = Vector(6, 1),
              .maximize = true};
  };
  expect_objective(dual_fit(1.7e9), run(polynomial_fit(0, 2)).quality.objective);
  EXPECT_THAT(transforms(), Contains("orthogonalize_rows"));
}

TEST_F(RealData, ARoundedCovarianceIsSolvedWhereItIsConvex) {
  // The eigenvalue −0.002 belongs to (1, 1). On x + y = 1 the objective is least at x = y.
  Lp lp{.a = {{1, 1}},
        .row_lower = {1},
        .row_upper = {1},
        .cost = {1, 1},
        .q = {{1, -1.002}, {-1.002, 1}}};
  const Result result = run(lp);
  expect_optimal(world, lp, result);
  EXPECT_NEAR(result.quality.objective, 1 - 0.0005, 1e-8);
  EXPECT_EQ(warnings.size(), 1U);

  const auto is_refused = [&] {
    return error_of([&] { run(lp); }).find("not convex") != std::string::npos;
  };
  lp.a = {{1, -1}};
  EXPECT_TRUE(is_refused());
  lp.a = {{1, 1}};
  lp.q = {{1, -2}, {-2, 1}};
  EXPECT_TRUE(is_refused());
}

TEST_F(RealData, AnAsymmetryFromRoundingIsAveraged) {
  expect_objective({.cost = {-1, -1}, .q = {{0.7, 0.3F}, {0.3, 0.7}}}, -1);
  EXPECT_EQ(warnings.size(), 1U);
}

/// The Laplacian at node j. No heat crosses an edge but the first.
void push_stencil(SparseColumns& a, std::size_t j, std::size_t side) {
  const bool left = j % side > 0;
  const bool right = j % side + 1 < side;
  const bool below = j / side + 1 < side;
  if (j >= side) push_entry(a, j - side, -1);
  if (left) push_entry(a, j - 1, -1);
  push_entry(a, j, 1 + (left ? 1 : 0) + (right ? 1 : 0) + (below ? 1 : 0));
  if (right) push_entry(a, j + 1, -1);
  if (below) push_entry(a, j + side, -1);
}

/// Heat in an insulated square, controlled on one edge and observed in one patch. Most states have
/// no curvature, so the weights of the normal matrix span all of double precision.
Problem boundary_control(const Communicator& comm, std::size_t side) {
  const std::size_t states = side * side;
  const Share cols = even_share(comm, states + side);
  const double area = 1.0 / static_cast<double>(states);
  SparseColumns a{.rows = states};
  SparseColumns q{.rows = cols.global};
  Problem problem{.row_lower = Vector(states, 0), .row_upper = Vector(states, 0)};
  for (std::size_t j = cols.first; j < cols.end(); ++j) {
    const bool observed = j / side / (side / 4) == 1 && j % side / (side / 4) == 1;
    j < states ? push_stencil(a, j, side) : push_entry(a, j - states, -1);
    if (observed || j >= states) push_entry(q, j, area);
    end_column(a);
    end_column(q);
    problem.cost.push_back(observed ? -3 * area : 0);
  }
  problem.col_lower.assign(cols.local, 0);
  problem.col_upper.assign(cols.local, 10);
  problem.matrix = std::move(a);
  problem.hessian = std::move(q);
  return problem;
}

TEST_F(RealData, StatesWithoutCurvatureDoNotKeepTheResidualUp) {
  const Result result = solve(world.handle(), boundary_control(world, 160));
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.restarts, 0U);
  EXPECT_NEAR(result.quality.objective, result.quality.dual_objective,
              1e-8 * std::abs(result.quality.objective));
}

TEST_F(RealData, NumbersThatOverflowEndInAStatus) {
  for (const Precond precond :
       {Precond::automatic, Precond::hybrid, Precond::dropping, Precond::block_ldlt}) {
    for (const double huge : {1e150, 1e308}) {
      const Lp lp{.a = {{huge, 1, 1 / huge}, {1 / huge, -huge, 1}},
                  .row_lower = {1e19, 1},
                  .row_upper = {1e19, 1},
                  .cost = {huge, 1 / huge, huge}};
      const Status status = run(lp, {.precond = precond, .max_iterations = 300}).status;
      EXPECT_THAT(status, testing::Not(testing::AnyOf(Status::infeasible, Status::unbounded)));
    }
  }
}

/// The ℓ1 distance of a point from the convex hull of many others, which lie near a curve.
TEST_F(RealData, AConvexHullTakesFewIterations) {
  constexpr std::size_t kRows = 40;
  constexpr std::size_t kPoints = 2000;
  Lp lp = random_matrix(kRows + 1, kPoints + 2 * kRows, 1);
  for (std::size_t i = 0; i < kRows; ++i) {
    const auto bump = [&](double centre) {
      return std::exp(-std::pow(static_cast<double>(i) - centre, 2) / 50);
    };
    for (std::size_t j = 0; j < kPoints; ++j) {
      lp.a[i][j] = bump(static_cast<double>(j % 97) / 2) + 0.05 * std::abs(lp.a[i][j]);
    }
    std::fill(lp.a[i].begin() + kPoints, lp.a[i].end(), 0);
    lp.a[i][kPoints + i] = 1;
    lp.a[i][kPoints + kRows + i] = -1;
    lp.row_lower[i] = bump(10) + bump(30) / 2;
  }
  lp.a[kRows].assign(kPoints, 1);
  lp.a[kRows].resize(lp.cost.size());
  lp.row_lower[kRows] = 1;
  lp.row_upper = lp.row_lower;
  std::fill(lp.cost.begin() + kPoints, lp.cost.end(), 1);
  const Result result = run(lp, {}, Storage::dense);
  expect_optimal(world, lp, result);
  EXPECT_LE(result.iterations, 20U);
}

}  // namespace
}  // namespace skipm::test
