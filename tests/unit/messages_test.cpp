#include "models/generators.hpp"
#include "newton/normal/normal_equations.hpp"
#include "newton/precond/sketch_preconditioner.hpp"
#include "support/fixtures.hpp"
#include "support/traffic.hpp"

namespace skipm::test {
namespace {

constexpr std::size_t kRows = 32;

/// Besides the usual numbers of ranks, these run on 8 and on 32.
class Messages : public ParallelTest {
 protected:
  static Problem make(const Communicator& comm, std::size_t cols, Family family = Family::dense,
                      std::size_t rows = kRows) {
    return generate(comm, {.family = family, .rows = rows, .cols = cols});
  }

  struct Step {
    Traffic traffic;
    std::size_t inner_steps;
  };

  /// Each outer iteration of a solve.
  std::vector<Step> steps_of(const Problem& problem, const Options& options) {
    std::vector<Step> steps;
    Traffic before;
    solve(world.handle(), problem, options, {.on_iteration = [&](const Iteration& iteration) {
            const Traffic now = traffic_so_far();
            if (iteration.primal_step > 0)
              steps.push_back({now - before, iteration.inner_iterations});
            before = now;
            return Action::proceed;
          }});
    return steps;
  }

  /// What five more inner steps add to a solve.
  Traffic five_steps(Krylov krylov, Factor factor) {
    const Problem problem = make(world, 2000);
    const ConstraintMatrix matrix = unscaled(world, problem);
    const Vector weights(matrix.cols(), 1);
    const Vector rhs = gaussian_vector(kRows, 1);
    Context context(world, kInf);
    const auto traffic_of = [&](std::size_t steps) {
      const SketchPlan plan{.kept_cols = 2 * kRows, .rows = 4 * kRows, .factor = factor};
      NormalEquations newton(context, matrix,
                             std::make_unique<SketchPreconditioner>(context, matrix, plan),
                             {.krylov = krylov, .steps = steps});
      NewtonStep step{.dx = {}, .dy = Vector(kRows), .correction = {}};
      // The first solve sets PETSc up.
      EXPECT_TRUE(newton.factor(weights, 1e-12, 1) && newton.solve({weights, rhs}, {}, step));
      const Traffic before = traffic_so_far();
      const std::size_t counted = world.meter().collectives;
      EXPECT_TRUE(newton.solve({weights, rhs}, {}, step));
      const Traffic traffic = traffic_so_far() - before;
      // The sums with which PETSc begins a distributed solve depend on its version.
      if (world.size() > 1) {
        EXPECT_NEAR(static_cast<double>(world.meter().collectives - counted),
                    static_cast<double>(traffic.calls), factor == Factor::distributed ? 2 : 0);
      }
      return traffic;
    };
    const Traffic three = traffic_of(3);
    return traffic_of(8) - three;
  }

  /// On many ranks, a message of sums and maxima goes to the root and comes back.
  const bool has_few_ranks = world.size() <= 8;
};

TEST_F(Messages, AnInnerStepMakesOneCollectiveWithAReplicatedFactor) {
  if (world.size() == 1) GTEST_SKIP();
  for (const Krylov krylov : {Krylov::cg, Krylov::chebyshev}) {
    const Traffic traffic = five_steps(krylov, Factor::cholesky);
    EXPECT_EQ(traffic.calls, 5U);
    EXPECT_LE(traffic.bytes, 5 * (2 * kRows + 2) * sizeof(double));
  }
}

TEST_F(Messages, OnlyCgPaysForInnerProductsWithADistributedFactor) {
  if (world.size() == 1) GTEST_SKIP();
  EXPECT_EQ(five_steps(Krylov::cg, Factor::distributed).calls, 5 * 4U);
  EXPECT_EQ(five_steps(Krylov::chebyshev, Factor::distributed).calls, 5 * 2U);
}

TEST_F(Messages, ATypicalOuterIterationMakesAtMostFourteenBesidesItsSteps) {
  const Problem problem = make(world, 10000, Family::dense, 200);
  for (const Precond precond :
       {Precond::hybrid, Precond::exact, Precond::mixed, Precond::automatic}) {
    Indices calls;
    for (const Step& step :
         steps_of(problem, {.precond = precond, .max_iterations = has_few_ranks ? 30U : 4U})) {
      calls.push_back(step.traffic.calls - std::min(step.inner_steps, step.traffic.calls));
    }
    std::ranges::sort(calls);
    EXPECT_LE(calls.at(calls.size() / 2), 14U) << name_of(precond);
  }
}

TEST_F(Messages, TheBytesOfAnOuterIterationDoNotDependOnTheColumns) {
  const Options options{.precond = Precond::hybrid, .inner_steps = 3, .max_iterations = 2};
  const Traffic narrow = steps_of(make(world, 1000), options).at(1).traffic;
  const Traffic wide = steps_of(make(world, 30000), options).at(1).traffic;
  EXPECT_EQ(wide.bytes, narrow.bytes);
  EXPECT_EQ(wide.calls, narrow.calls);
}

/// Two triangles and the vectors, and the sketch only if it is pooled.
TEST_F(Messages, ManyRanksDoNotSendTheirSketches) {
  if (world.size() == 1) GTEST_SKIP();
  constexpr std::size_t kM = 128;
  const Options options{.precond = Precond::hybrid, .inner_steps = 1, .max_iterations = 1};
  const Traffic traffic = steps_of(make(world, 4000, Family::dense, kM), options).at(0).traffic;
  EXPECT_NEAR(static_cast<double>(traffic.bytes) / (kM * kM * sizeof(double)),
              world.size() < 16 ? 5.1 : 1.1, 0.1);
}

TEST_F(Messages, ChebyshevTakesAtMostHalfAsManyStepsAgainAsCg) {
  if (!has_few_ranks) GTEST_SKIP();
  for (const Family family : {Family::dense, Family::basis_pursuit, Family::svm}) {
    const Problem problem = make(world, 6000, family, 60);
    const auto steps = [&](Krylov krylov) {
      const Result result =
          solve(world.handle(), problem, {.precond = Precond::hybrid, .krylov = krylov});
      EXPECT_EQ(result.status, Status::optimal);
      return static_cast<double>(result.inner_iterations);
    };
    EXPECT_LE(steps(Krylov::chebyshev), 1.5 * steps(Krylov::cg)) << name_of(family);
  }
}

TEST_F(Messages, TheRanksHardlyChangeTheOuterIterations) {
  Options options;
  options.precond = Precond::hybrid;
  for (const Family family : {Family::dense, Family::basis_pursuit, Family::svm}) {
    const Result spread_out = solve(world.handle(), make(world, 3001, family), options);
    const std::size_t alone = world.agree(
        world.is_root() ? solve(self.handle(), make(self, 3001, family), options).iterations : 0);
    EXPECT_EQ(spread_out.status, Status::optimal);
    EXPECT_LE(std::max(spread_out.iterations, alone) - std::min(spread_out.iterations, alone),
              world.size() < 16 ? 1U : 3U);
  }
}

}  // namespace
}  // namespace skipm::test
