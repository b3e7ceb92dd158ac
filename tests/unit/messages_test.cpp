#include "models/generators.hpp"
#include "newton/normal/ksp.hpp"
#include "newton/precond/sketch_preconditioner.hpp"
#include "support/fixtures.hpp"
#include "support/traffic.hpp"

namespace skipm::test {
namespace {

constexpr std::size_t kRows = 32;

/// Besides the usual numbers of ranks, these run on 8 and on 32.
class Messages : public ParallelTest {
 protected:
  static Problem make(const Communicator& comm, std::size_t cols, Family family = Family::dense) {
    return generate(comm, {.family = family, .rows = kRows, .cols = cols});
  }
};

/// The sum of an m-vector and a flag is all there is, so no inner product is ever reduced.
TEST_F(Messages, AnInnerStepMakesOneCollective) {
  const Problem problem = make(world, 2000);
  const ConstraintMatrix matrix = unscaled(world, problem);
  const Vector weights(matrix.cols(), 1);
  Context context(world, kInf);
  SketchPreconditioner preconditioner(context, matrix, {.kept_cols = 2 * kRows, .rows = 4 * kRows});
  ASSERT_TRUE(preconditioner.build(weights, 1e-12, 0));
  NormalOperator normal(context, matrix);
  normal.set(weights, preconditioner.regularization());

  for (const auto& [type, norm] :
       {std::pair(KSPCG, KSP_NORM_NATURAL), std::pair(KSPCHEBYSHEV, KSP_NORM_NONE)}) {
    Ksp ksp(world, normal, preconditioner, type, norm);
    petsc::check(KSPChebyshevSetEigenvalues(ksp.get(), 5, 0.3));
    const auto traffic_of = [&](std::size_t steps) {
      Vector u(kRows);
      const Traffic before = traffic_so_far();
      EXPECT_EQ(ksp.solve(gaussian_vector(kRows, 1), 0, steps, u), steps);
      return traffic_so_far() - before;
    };
    traffic_of(3);  // PETSc sets itself up in the first solve.
    const Traffic five_more = traffic_of(8) - traffic_of(3);
    EXPECT_EQ(five_more.calls, 5U) << type;
    EXPECT_EQ(five_more.bytes, 5 * (kRows + 1) * sizeof(double)) << type;
  }
}

TEST_F(Messages, TheBytesOfAnOuterIterationDoNotDependOnTheColumns) {
  const auto second_iteration = [&](std::size_t cols) {
    Options options;
    options.precond = Precond::hybrid;
    options.inner_steps = 3;
    options.max_iterations = 2;
    std::vector<Traffic> marks;
    solve(world.handle(), make(world, cols), options, {.on_iteration = [&](const Iteration&) {
            marks.push_back(traffic_so_far());
            return Action::proceed;
          }});
    return marks.at(2) - marks.at(1);
  };
  const Traffic narrow = second_iteration(1000);
  const Traffic wide = second_iteration(30000);
  EXPECT_GT(narrow.bytes, 4 * kRows * kRows * sizeof(double));
  EXPECT_EQ(wide.bytes, narrow.bytes);
  EXPECT_EQ(wide.calls, narrow.calls);
}

TEST_F(Messages, TheRanksHardlyChangeTheOuterIterations) {
  Options options;
  options.precond = Precond::hybrid;
  for (const Family family : {Family::dense, Family::basis_pursuit, Family::svm}) {
    const Result spread_out = solve(world.handle(), make(world, 3001, family), options);
    const std::size_t alone = world.agree(
        world.is_root() ? solve(self.handle(), make(self, 3001, family), options).iterations : 0);
    EXPECT_EQ(spread_out.status, Status::optimal);
    EXPECT_LE(std::max(spread_out.iterations, alone) - std::min(spread_out.iterations, alone), 1U);
  }
}

}  // namespace
}  // namespace skipm::test
