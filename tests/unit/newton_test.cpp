#include <cmath>

#include "linalg/dense/blas.hpp"
#include "newton/normal/normal_equations.hpp"
#include "newton/normal/spectrum.hpp"
#include "newton/precond/identity_preconditioner.hpp"
#include "newton/precond/sketch_preconditioner.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

constexpr std::size_t kM = 40;
constexpr std::size_t kN = 1500;
constexpr double kDelta = 1e-14;
constexpr SketchPlan kHybrid{.kept_cols = 2 * kM, .rows = 4 * kM};
constexpr SketchPlan kHashing{.rows = 2 * kM, .nonzeros = 5};
constexpr SketchPlan kCountSketch{.rows = kM + 2};
constexpr SketchPlan kExact{.kept_cols = kN};

SketchPlan with_qr(SketchPlan plan) {
  plan.factor = Factor::qr;
  return plan;
}

SketchPlan distributed(SketchPlan plan) {
  plan.factor = Factor::distributed;
  return plan;
}

SketchPlan unpooled(SketchPlan plan) {
  plan.pools = false;
  return plan;
}

class Newton : public ParallelTest {
 protected:
  /// Weights as near an optimum: m large ones, and the rest small.
  Vector split_weights(double ratio) {
    Vector all(kN, 1 / std::sqrt(ratio));
    for (std::size_t k = 0; k < kM; ++k) all[k * 37] = std::sqrt(ratio);
    return share(world, all);
  }

  NormalEquations solver(const SketchPlan& plan, Krylov krylov = Krylov::cg) {
    return {context,
            matrix,
            std::make_unique<SketchPreconditioner>(context, matrix, plan),
            {.krylov = krylov}};
  }

  NewtonStep solve(NewtonSolver& newton, const Vector& weights, const Accuracy& accuracy) {
    NewtonStep step{.dx = {}, .dy = Vector(kM), .correction = {}};
    EXPECT_TRUE(newton.factor(weights, kDelta, 1) && newton.solve({h, r}, accuracy, step));
    return step;
  }

  /// ‖r − A dx‖∞
  double primal_error(const Vector& dx) {
    const Vector whole = gather(world, dx);
    Vector error = r;
    for (std::size_t i = 0; i < kM; ++i) error[i] -= dot(lp.a[i], whole);
    return max_norm(error);
  }

  /// ‖−D⁻²(dx − v) + Aᵀdy − h‖∞
  double dual_error(const NewtonStep& step, const Vector& weights) {
    Vector price(kN);
    for (std::size_t i = 0; i < kM; ++i) add_scaled(step.dy[i], lp.a[i], price);
    Vector error = share(world, price);
    for (std::size_t j = 0; j < error.size(); ++j) {
      error[j] -= (step.dx[j] - step.correction[j]) / weights[j] + h[j];
    }
    return world.max(max_norm(error));
  }

  SpectrumEstimate spectrum(const SketchPlan& plan, const Vector& weights) {
    SketchPreconditioner preconditioner(context, matrix, plan);
    EXPECT_TRUE(preconditioner.build(weights, kDelta, 0));
    NormalOperator normal(context, matrix);
    normal.set(weights, preconditioner.factor());
    return estimate_spectrum(normal, kM);
  }

  const Lp lp = random_matrix(kM, kN, 1);
  const Problem problem = spread(world, lp, Storage::dense);
  const ConstraintMatrix matrix = unscaled(world, problem);
  const Vector h = share(world, gaussian_vector(kN, 2));
  const Vector r = gaussian_vector(kM, 3);
  Context context{world, kInf};
};

TEST_F(Newton, TheCorrectedStepIsPrimalFeasibleAfterOneCgStep) {
  const Vector weights = split_weights(10);
  SketchPlan single = kHybrid;
  single.sketch_precision = Precision::single;
  const SketchPlan gaussian{.rows = 2 * kM, .kind = Sketch::gaussian, .factor = Factor::svd};
  const SketchPlan srht{.rows = 2 * kM, .kind = Sketch::srht};
  for (const SketchPlan& plan : {kHybrid, kHashing, with_qr(kHybrid), with_qr(kHashing), single,
                                 gaussian, srht, distributed(kHybrid), unpooled(kHybrid)}) {
    NormalEquations newton = solver(plan);
    const NewtonStep step = solve(newton, weights, {.reduction = 0.99});
    Vector uncorrected = step.dx;
    add_scaled(-1, step.correction, uncorrected);
    EXPECT_EQ(newton.counts().inner_iterations, 1U);
    EXPECT_GT(primal_error(uncorrected), 1);
    EXPECT_LT(primal_error(step.dx), 1e-12 * primal_error(uncorrected));
    EXPECT_LT(dual_error(step, weights), 1e-13);
  }
}

TEST_F(Newton, EveryConfigurationReachesTheExactAnswer) {
  const Vector weights = split_weights(1e4);
  NormalEquations direct = solver(kExact);
  const NewtonStep expected = solve(direct, weights, {.correction = 1e-9});
  EXPECT_EQ(direct.counts().inner_iterations, 0U);
  EXPECT_LT(primal_error(expected.dx), 1e-11);
  for (const Krylov krylov : {Krylov::cg, Krylov::chebyshev, Krylov::minres, Krylov::richardson,
                              Krylov::steepest_descent}) {
    for (const SketchPlan& plan : {kHybrid, kHashing, with_qr(kHybrid), with_qr(kExact),
                                   distributed(kHybrid), distributed(kExact), unpooled(kHybrid)}) {
      NormalEquations newton = solver(plan, krylov);
      EXPECT_THAT(solve(newton, weights, {.correction = 1e-5}).dy, near(expected.dy, 1e-5));
      EXPECT_EQ(newton.counts().recoveries, 0U);
    }
  }
}

TEST_F(Newton, SteepestDescentSearchesAlongEachPreconditionedResidual) {
  const Vector weights = split_weights(10);
  SketchPreconditioner preconditioner(context, matrix, kHashing);
  ASSERT_TRUE(preconditioner.build(weights, kDelta, 0));
  NormalOperator normal(context, matrix);
  const IdentityFactor identity(Vector(kM, kDelta));
  normal.set(weights, identity);
  Vector expected(kM);
  Vector residual = r;
  for (int k = 0; k < 4; ++k) {
    const Vector direction = preconditioner.factor().solved(residual);
    Vector product(kM);
    normal.apply(direction, product);
    const double length = dot(direction, residual) / dot(direction, product);
    add_scaled(length, direction, expected);
    add_scaled(-length, product, residual);
  }
  normal.end_run();
  normal.set(weights, preconditioner.factor());
  Vector halfway(kM);
  preconditioner.factor().solve_lower(r, halfway);
  const InnerAnswer answer =
      make_inner_solver(Krylov::steepest_descent, normal)
          ->solve({.residual = r, .halfway = halfway, .size = norm(halfway), .max_steps = 4});
  EXPECT_THAT(answer.rest, near(expected, 1e-12 * max_norm(expected)));
}

TEST_F(Newton, TheSvdFactorIsTheSymmetricInverseRoot) {
  const Vector weights = split_weights(10);
  SketchPlan plan = kHashing;
  plan.factor = Factor::svd;
  SketchPreconditioner svd(context, matrix, plan);
  SketchPreconditioner cholesky(context, matrix, kHashing);
  ASSERT_TRUE(svd.build(weights, kDelta, 0) && cholesky.build(weights, kDelta, 0));
  const Vector other = gaussian_vector(kM, 9);
  Vector left(kM);
  Vector right(kM);
  svd.factor().solve_lower(r, left);
  svd.factor().solve_lower(other, right);
  EXPECT_NEAR(dot(left, other), dot(r, right), 1e-14);
  EXPECT_THAT(svd.factor().solved(r), near(cholesky.factor().solved(r), 1e-14));
}

TEST_F(Newton, DiagnosticsAgreeWithLapack) {
  Vector all(kN, 1e-8);
  std::fill_n(all.begin(), kM / 2, 1e2);
  Vector normal(kM * kM);
  for (std::size_t k = 0; k < normal.size(); ++k) {
    Vector row = lp.a[k / kM];
    scale_by(all, row);
    normal[k] = dot(row, lp.a[k % kM]);
  }
  Vector eigenvalues(kM);
  LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', kM, normal.data(), kM, eigenvalues.data());

  const Vector weights = share(world, all);
  NormalEquations newton(context, matrix,
                         std::make_unique<SketchPreconditioner>(context, matrix, kHybrid),
                         {.diagnostics = true});
  ASSERT_TRUE(newton.factor(weights, kDelta, 1));
  const Spectra spectra = newton.spectra().value();
  EXPECT_NEAR(spectra.normal.smallest / eigenvalues.front(), 1, 1e-4);
  EXPECT_NEAR(spectra.normal.largest / eigenvalues.back(), 1, 1e-10);
  EXPECT_GT(spectra.normal.condition(), 1e8);
  EXPECT_THAT(spectra.preconditioned.condition(), testing::AllOf(testing::Gt(2), testing::Lt(9)));
}

TEST_F(Newton, TheHybridSpectrumStaysBoundedAsTheWeightsSplit) {
  for (const double ratio : {1.0, 1e4, 1e8, 1e12}) {
    const SpectrumEstimate estimate = spectrum(kHybrid, split_weights(ratio));
    EXPECT_GT(estimate.smallest, 0.35) << ratio;  // Theory gives [0.44, 4] for 4m rows.
    EXPECT_LT(estimate.largest, 5) << ratio;
  }
  EXPECT_GT(spectrum(kCountSketch, split_weights(1e12)).largest, 1e6);
}

TEST_F(Newton, ABadSketchIsNoticedAndReplaced) {
  const Vector weights = split_weights(1e10);
  NormalEquations direct = solver(kExact);
  const NewtonStep expected = solve(direct, weights, {.correction = 1e-5});
  SketchPlan collisions = kCountSketch;
  collisions.rows = 4 * kM;
  for (const Krylov krylov : {Krylov::cg, Krylov::chebyshev}) {
    NormalEquations newton = solver(collisions, krylov);
    const NewtonStep step = solve(newton, weights, {.correction = 1e-5});
    EXPECT_GE(newton.counts().recoveries, 1U);
    EXPECT_THAT(step.dy, near(expected.dy, 1e-5));
  }
}

TEST_F(Newton, TheRemediesEndWithQrAndTheExactMatrix) {
  SketchPreconditioner preconditioner(context, matrix, kHybrid);
  std::vector<std::string> remedies;
  while (const auto remedy = preconditioner.strengthen(remedies.size() + 1)) {
    remedies.push_back(*remedy);
  }
  using testing::HasSubstr;
  EXPECT_THAT(remedies, testing::ElementsAre(HasSubstr("again"), HasSubstr("240"), HasSubstr("720"),
                                             HasSubstr("QR"), HasSubstr("exact normal")));
  EXPECT_EQ(preconditioner.kind(), Preconditioner::Kind::exact);
}

TEST_F(Newton, QrResolvesWhatCholeskyMustShiftAway) {
  Vector all(kN, 1e-12);
  std::fill_n(all.begin(), kM / 2, 1e8);  // Degenerate: fewer than m heavy columns.
  const Vector weights = share(world, all);
  const auto shift = [&](const SketchPlan& plan) {
    SketchPreconditioner preconditioner(context, matrix, plan);
    EXPECT_TRUE(preconditioner.build(weights, kDelta, 0));
    return max_norm(preconditioner.factor().regularization());
  };
  EXPECT_GT(shift(kHybrid), 1e-7);
  EXPECT_LT(shift(with_qr(kHybrid)), 1e-10);
  EXPECT_LT(spectrum(with_qr(kHybrid), weights).largest, 1e3);
}

/// As happens when unlike processors disagree on a convergence test.
TEST_F(Newton, RanksThatStopAtDifferentStepsDoNotHang) {
  const Vector weights = split_weights(1);
  const IdentityFactor identity(Vector(kM, kDelta));
  NormalOperator normal(context, matrix);
  normal.set(weights, identity);
  Vector product(kM);
  const std::size_t steps = world.size() - world.rank();
  for (std::size_t k = 0; k < steps; ++k) normal.apply(r, product);
  EXPECT_EQ(normal.is_over(), steps > 1);
  EXPECT_EQ(normal.end_run().source, world.size() - 1);

  normal.apply(r, product);
  EXPECT_GT(dot(r, product), 0);
  EXPECT_EQ(normal.end_run().source, 0U);
}

/// As happens when they round the vectors of a Krylov method differently.
TEST_F(Newton, AFollowerSeesTheSameBitsOnAllRanks) {
  const Vector weights = split_weights(1);
  const IdentityFactor identity(Vector(kM, 1));
  NormalOperator normal(context, matrix);
  normal.set(weights, identity);
  Vector seen;
  normal.set_follower([&](const NormalOperator::Product& product, ConstSpan /*halfway*/) {
    seen = product.image;
    EXPECT_EQ(product.v, r);
    return true;
  });
  Vector own = r;
  divide(own, 1 + 1e-15 * static_cast<double>(world.rank()));
  Vector product(kM);
  normal.apply(own, product);
  const std::size_t messages = world.meter().collectives;
  EXPECT_EQ(normal.end_run().products, 1U);
  EXPECT_EQ(world.meter().collectives, messages);
  world.broadcast(Span(product));
  EXPECT_EQ(seen, product);
}

TEST_F(Newton, OneRanksDeadlineStopsTheSolveOnAll) {
  Context hurried(world, world.rank() + 1 == world.size() ? 0 : kInf);
  NormalEquations newton(hurried, matrix,
                         std::make_unique<SketchPreconditioner>(hurried, matrix, kHybrid), {});
  const Vector weights = split_weights(1);
  NewtonStep step{.dx = {}, .dy = Vector(kM), .correction = {}};
  EXPECT_FALSE(newton.factor(weights, kDelta, 1) && newton.solve({h, r}, {}, step));
  EXPECT_EQ(newton.counts().recoveries, 0U);
}

}  // namespace
}  // namespace skipm::test
