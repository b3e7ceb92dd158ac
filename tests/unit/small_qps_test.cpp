#include <numbers>
#include <random>

#include "api/solve.hpp"
#include "models/generators.hpp"
#include "solve/driver.hpp"
#include "support/fixtures.hpp"
#include "support/planted.hpp"
#include "transform/ray_cone.hpp"

namespace skipm::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

/// Problem 35 of Hock and Schittkowski, "Test Examples for Nonlinear Programming Codes".
Lp beale() {
  return {.a = {{1, 1, 2}},
          .row_lower = {-kInf},
          .row_upper = {3},
          .cost = {-8, -6, -4},
          .offset = 9,
          .q = {{4, 2, 2}, {2, 4, 0}, {2, 0, 2}}};
}

Lp negated(Lp lp) {
  lp.maximize = !lp.maximize;
  lp.offset = -lp.offset;
  divide(lp.cost, -1);
  for (Vector& row : lp.q) divide(row, -1);
  return lp;
}

/// Adds ± Σ (bᵀx)² / 2 for a few integer vectors b, which have one entry each if `diagonal`.
Lp with_squares(Lp lp, bool diagonal, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  const std::size_t n = lp.cost.size();
  lp.q.assign(n, Vector(n));
  for (std::size_t squares = 1 + engine() % 3; squares > 0; --squares) {
    Vector b(n);
    for (std::size_t k = 0; k < (diagonal ? 1 : 3); ++k) {
      b[engine() % n] = engine() % 2 == 0 ? 1 : -2;
    }
    for (std::size_t i = 0; i < n; ++i) add_scaled(lp.maximize ? -b[i] : b[i], b, lp.q[i]);
  }
  return lp;
}

/// The same problem in variables whose units differ by up to 10⁶.
Lp in_other_units(Lp lp, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  for (std::size_t j = 0; j < lp.cost.size(); ++j) {
    const double unit = std::ldexp(1.0, static_cast<int>(engine() % 21) - 10);
    lp.cost[j] *= unit;
    lp.col_lower.at(j) /= unit;
    lp.col_upper.at(j) /= unit;
    for (Vector& row : lp.a) row[j] *= unit;
    for (Vector& row : lp.q) row[j] *= unit;
    divide(lp.q[j], 1 / unit);
  }
  return lp;
}

using SmallQps = SolveTest;

TEST_F(SmallQps, AKnownOptimumWithEverySolver) {
  for (const Precond precond :
       {Precond::automatic, Precond::block_cholesky, Precond::block_ldlt, Precond::factorized}) {
    for (const Method method : {Method::mehrotra, Method::homogeneous}) {
      for (const Lp& lp : {beale(), negated(beale())}) {
        Options options;
        options.method = method;
        options.precond = precond;
        const Result result = run(lp, options);
        expect_optimal(world, lp, result);
        EXPECT_THAT(gather(world, result.solution.x), near({4.0 / 3, 7.0 / 9, 4.0 / 9}, 1e-6));
        EXPECT_EQ(result.inner_iterations > 0, precond != Precond::automatic);
      }
    }
  }
}

TEST_F(SmallQps, WithoutRowsOrBounds) {
  const Lp lp{.cost = {-1, -4}, .col_lower = {-kInf, -kInf}, .q = {{2, -1}, {-1, 2}}};
  for (const Precond precond :
       {Precond::automatic, Precond::block_cholesky, Precond::block_ldlt, Precond::factorized}) {
    Options options;
    options.precond = precond;
    const Result result = run(lp, options);
    expect_optimal(world, lp, result);
    EXPECT_THAT(gather(world, result.solution.x), near({2, 3}, 1e-7));
  }
}

TEST_F(SmallQps, AFixedVariableMovesTheOthersCosts) {
  Lp lp = beale();
  lp.col_lower = {0, 0.5, 0};
  lp.col_upper = {kInf, 0.5, kInf};
  for (const bool presolve : {true, false}) {
    Options options;
    options.presolve = presolve;
    const Result result = run(lp, options);
    expect_optimal(world, lp, result);
    EXPECT_NEAR(result.quality.objective, 0.25, 1e-7);
  }
}

TEST_F(SmallQps, PresolveDoesNotTrustTheCostOfACurvedColumn) {
  const Lp lp{.cost = {1, -3}, .col_lower = {-5, 0}, .col_upper = {5, 9}, .q = {{1, 0}, {0, 1}}};
  EXPECT_THAT(gather(world, run(lp).solution.x), near({-1, 3}, 1e-6));
}

TEST_F(SmallQps, ARayMustLeaveTheSquaresAlone) {
  Lp lp{.cost = {-1, -1}, .q = {{1, -1}, {-1, 1}}};
  expect_unbounded(world, lp, run(lp));
  lp.q = {{1, 1}, {1, 1}};
  expect_optimal(world, lp, run(lp));
}

TEST_F(SmallQps, AProductWithAFixedVariableIsLinear) {
  const Lp lp{.cost = {0, 0}, .col_lower = {0, -1}, .col_upper = {kInf, -1}, .q = {{0, 1}, {1, 0}}};
  const Result result = run(lp);
  ASSERT_EQ(result.status, Status::unbounded);
  EXPECT_THAT(gather(world, result.solution.ray), near({1, 0}, 1e-9));
}

TEST_F(SmallQps, TheConeOfRaysHoldsQdAtZero) {
  for (const bool diagonal : {true, false}) {
    const Problem problem = spread(
        world,
        {.cost = {-1, -2, 1, 0},
         .col_lower = {0, 0, 0, 3},
         .col_upper = {kInf, kInf, kInf, 3},
         .q = diagonal ? std::vector<Vector>{{0, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 0}}
                       : std::vector<Vector>{{1, -1, 0, -1},
                                             {-1, 1, 0, 0},
                                             {0, 0, 1, 0},
                                             {-1, 0, 0, 0}}});
    const RayCone cone(world, problem);
    Context context(world, kInf);
    const Observer observer;
    Runner runner(context, observer, {});
    const Answer answer = Driver(context, {}, runner).solve({Criteria(world, cone.view(), 1e-8)});
    ASSERT_EQ(answer.status, Status::unbounded);
    EXPECT_THAT(gather(world, answer.solution.ray),
                near(diagonal ? Vector{1, 0, 0, 0} : Vector{1.0 / 6, 1.0 / 6, 0, 0}, 1e-8));
  }
}

TEST_F(SmallQps, RoundedEntriesPassOnlyBetweenNearBounds) {
  const auto refusal = [&](double bound) {
    return error_of([&] {
      run({.cost = {0, 0},
           .col_lower = {-bound, -bound},
           .col_upper = {bound, bound},
           .q = {{1, 1.000005}, {1.000005, 1}}});
    });
  };
  EXPECT_EQ(refusal(1), "no error");
  EXPECT_THAT(refusal(1e3), HasSubstr("negative eigenvalue"));
}

TEST_F(SmallQps, AFixedNumberOfMinresStepsIsTaken) {
  Options options;
  options.precond = Precond::block_cholesky;
  options.inner_steps = 2;
  options.max_iterations = 2;
  const Result result = solve(
      world.handle(), generate(world, {.family = Family::poisson_control, .grid = 9}), options);
  EXPECT_EQ(result.status, Status::iteration_limit);
  EXPECT_EQ(result.history.back().inner_iterations, 4U);
}

/// Q cannot make a feasible problem infeasible, nor a bounded one unbounded. It may bound a ray.
TEST_F(SmallQps, PlantedOutcomesAreProved) {
  std::size_t still_unbounded = 0;
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    const Status planted =
        std::array{Status::optimal, Status::infeasible, Status::unbounded}.at(seed % 3);
    const Lp lp = with_squares(plant(planted, seed).lp, seed % 2 == 0, seed);
    SCOPED_TRACE(seed);
    const Result result = run(lp);
    EXPECT_EQ(run(in_other_units(lp, seed)).status, result.status);
    if (planted == Status::infeasible) {
      expect_infeasible(world, lp, result);
    } else if (planted == Status::unbounded && result.status == Status::unbounded) {
      expect_unbounded(world, lp, result);
      ++still_unbounded;
    } else {
      expect_optimal(world, lp, result);
    }
  }
  EXPECT_GT(still_unbounded, 3U);
}

TEST_F(SmallQps, WhatIsNotConvexIsRefused) {
  const auto refusal = [&](std::vector<Vector> q, bool maximize = false) {
    return error_of([&] { run({.cost = {1, 1, 1}, .maximize = maximize, .q = std::move(q)}); });
  };
  EXPECT_THAT(refusal({{1, 0, 0}, {0, 1, 0}, {0, 0, -2}}),
              HasSubstr("not convex: Q has -2 on the diagonal in column 2"));
  EXPECT_THAT(refusal({{1, 0, 0}, {0, 0, 0}, {0, 0, 0}}, true), HasSubstr("not concave"));
  EXPECT_THAT(refusal({{0, 0, 1}, {0, 0, 0}, {1, 0, 1}}), HasSubstr("column 0 is in a product"));
  EXPECT_THAT(refusal({{1, 0, 1.000001}, {0, 1, 0}, {1.000001, 0, 1}}),
              HasSubstr("negative eigenvalue"));
  EXPECT_THAT(refusal({{1, -.6, -.6}, {-.6, 1, -.6}, {-.6, -.6, 1}}),
              HasSubstr("negative eigenvalue"));
  EXPECT_THAT(refusal({{2, 0, 1}, {0, 1, 0}, {0, 0, 2}}), HasSubstr("not symmetric"));
  EXPECT_THAT(refusal({{kInf, 0, 0}, {0, 1, 0}, {0, 0, 1}}), HasSubstr("(0, 0) of Q is inf"));
  EXPECT_EQ(refusal({{1, 1, 1}, {1, 1, 1}, {1, 1, 1}}), "no error");
}

TEST_F(SmallQps, OptionsForLpsAreRefused) {
  const auto refusal = [&](const std::function<void(Options&)>& change) {
    Options options;
    change(options);
    return error_of([&] { run(beale(), options); });
  };
  EXPECT_THAT(refusal([](Options& o) { o.precond = Precond::hybrid; }), HasSubstr("not diagonal"));
  EXPECT_THAT(refusal([](Options& o) { o.method = Method::long_step; }), HasSubstr("for LPs"));
}

TEST_F(SmallQps, AWideDiagonalQpGetsTheSketch) {
  const Problem problem =
      generate(world, {.family = Family::elastic_net, .rows = 30, .cols = 1001});
  const Lp lp = gather(world, problem);
  for (const Precond precond :
       {Precond::hybrid, Precond::sketch, Precond::exact, Precond::dropping}) {
    Options options;
    options.precond = precond;
    const Result result = solve(world.handle(), problem, options);
    expect_optimal(world, lp, result);
    EXPECT_EQ(result.method, Method::mehrotra);
    EXPECT_LE(result.iterations, 20U);
  }
}

TEST_F(SmallQps, TheFamiliesAreTheSameOnAnyRanks) {
  for (const Recipe& recipe : {Recipe{.family = Family::elastic_net, .rows = 4, .cols = 15},
                               Recipe{.family = Family::convection_diffusion, .grid = 4}}) {
    EXPECT_EQ(gather(world, generate(world, recipe)), gather(self, generate(self, recipe)));
  }
}

/// ȳ is an eigenfunction of −Δ, for λ = 2π². With α₁ = 0 and no bound active, the optimum is
/// ‖ȳ‖²/2 · α₂λ² / (1 + α₂λ²).
TEST_F(SmallQps, PoissonControlConvergesToTheKnownOptimum) {
  const double damping = 0.1 * std::pow(2 * std::numbers::pi * std::numbers::pi, 2);
  const auto error = [&](std::size_t grid) {
    const Recipe recipe{.family = Family::poisson_control, .grid = grid, .l1 = 0, .l2 = 0.1};
    const Result result = solve(world.handle(), generate(world, recipe));
    EXPECT_EQ(result.status, Status::optimal);
    return result.quality.objective - damping / (1 + damping) / 8;
  };
  EXPECT_NEAR(error(9) / error(17), 4, 0.2);
}

TEST_F(SmallQps, AFullFactorGoesToMumpsAndAHugeOneToMinres) {
  const auto solve_ring = [&](std::size_t n, Precond precond) {
    // Q is I plus the Laplacian of a graph without small separators.
    const Share cols = even_share(world, n);
    Problem problem = spread(
        world,
        {.a = {Vector(n, 1)}, .row_lower = {1}, .row_upper = {1}, .cost = gaussian_vector(n, 1)});
    SparseColumns& q = problem.hessian.emplace();
    q.rows = n;
    for (std::size_t j = cols.first; j < cols.end(); ++j) {
      for (const std::size_t stride : {1U, 7U, 31U, 97U, 211U, 433U, 701U, 919U}) {
        for (const std::size_t i : {j + stride, j + n - stride}) push_entry(q, i % n, -1);
      }
      push_entry(q, j, 17);
      end_column(q);
    }
    canonicalize(q);
    Options options;
    options.precond = precond;
    return solve(world.handle(), problem, options);
  };
  const Result direct = solve_ring(1000, Precond::automatic);
  EXPECT_TRUE(direct.plan.linear_algebra.distributed);
  EXPECT_EQ(direct.status, Status::optimal);
  EXPECT_NEAR(direct.quality.objective, solve_ring(1000, Precond::block_cholesky).quality.objective,
              1e-7);

  const Result iterative = solve_ring(12'007, Precond::automatic);
  EXPECT_EQ(std::pair(iterative.status, iterative.precond),
            std::pair(Status::optimal, Precond::block_cholesky));
}

TEST_F(SmallQps, ACheckpointGoesOnWhereItStopped) {
  const Problem problem = generate(world, {.family = Family::convection_diffusion, .grid = 9});
  const Result whole = solve(world.handle(), problem);
  Options options;
  options.max_iterations = 3;
  Continuation first;
  Continuation second;
  first.save = [&](const Checkpoint& checkpoint) { second.resume = checkpoint; };
  ASSERT_EQ(solve(world.handle(), problem, options, {}, first).status, Status::iteration_limit);
  const Result rest = solve(world.handle(), problem, {}, {}, second);
  EXPECT_EQ(rest.iterations, whole.iterations);
  EXPECT_EQ(rest.history.size(), whole.iterations - 3);
  EXPECT_NEAR(rest.quality.objective, whole.quality.objective, 1e-9);
}

/// With a tiny ℓ1 weight, both parts of a control stay off their bounds for long.
TEST_F(SmallQps, BlockCholeskyCopesWithSplitVariables) {
  const Problem problem =
      generate(world, {.family = Family::poisson_control, .grid = 17, .l1 = 1e-6});
  const Result direct = solve(world.handle(), problem, {.precond = Precond::exact});
  const Result result = solve(world.handle(), problem, {.precond = Precond::block_cholesky});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, direct.quality.objective, 1e-8);
  EXPECT_LT(result.inner_iterations, 150 * result.iterations);
}

}  // namespace
}  // namespace skipm::test
