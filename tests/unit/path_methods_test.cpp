#include <cmath>

#include "api/solve.hpp"
#include "ipm/methods.hpp"
#include "ipm/textbook/path_step.hpp"
#include "models/generators.hpp"
#include "newton/make_solver.hpp"
#include "solve/settings.hpp"
#include "support/planted.hpp"
#include "transform/standardize/standardized.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

/// Passes every call on, and measures the last answer from the outside.
class Witness final : public NewtonSolver {
 public:
  Witness(const Communicator& comm, const MatrixProducts& matrix, NewtonSolver& solver)
      : comm_(comm), matrix_(matrix), solver_(solver) {}

  bool factor(ConstSpan weights, double delta, std::size_t iteration) override {
    weights_ = weights;
    delta_ = delta;
    return solver_.factor(weights, delta, iteration);
  }

  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override {
    if (!solver_.solve(rhs, accuracy, step)) return false;
    correction = step.correction;
    lifted.resize(matrix_.rows());
    matrix_.multiply(correction, lifted);
    comm_.sum_each(lifted);
    inner_residual.resize(matrix_.rows());
    Vector weighted(matrix_.cols());
    matrix_.multiply_both_ways(correction, step.dy, inner_residual, weighted);
    for (std::size_t j = 0; j < weighted.size(); ++j) {
      weighted[j] = weights_[j] * (rhs.dual[j] - weighted[j]);
    }
    matrix_.multiply(weighted, inner_residual);
    comm_.sum_each(inner_residual);
    add_scaled(1, rhs.primal, inner_residual);
    add_scaled(-delta_, step.dy, inner_residual);
    return true;
  }

  [[nodiscard]] NewtonCounts counts() const override { return solver_.counts(); }

  Vector correction;      ///< S⁻¹v, in the papers' symbols.
  Vector lifted;          ///< A S⁻¹v
  Vector inner_residual;  ///< p − M dy

 private:
  const Communicator& comm_;
  const MatrixProducts& matrix_;
  NewtonSolver& solver_;
  ConstSpan weights_;
  double delta_ = 0;
};

/// An iterate, gathered on every rank, and the step that led to it.
struct State {
  Vector products;  ///< s ∘ z
  Vector primal;
  Vector dual;
  double mu = 0;
  double alpha = 0;
  double v = 0;  ///< ‖v‖₂
  Vector lifted{};
  Vector inner_residual{};
  double bound_residual = 0;

  [[nodiscard]] double least() const { return std::ranges::min(products) / mu; }
  [[nodiscard]] double distance() const {
    Vector deviation = products;
    for (double& entry : deviation) entry = entry / mu - 1;
    return norm(deviation);
  }
};

class PathMethods : public ParallelTest {
 protected:
  static Options with(Method method) {
    Options options;
    options.method = method;
    options.precond = Precond::sketch;
    return options;
  }

  /// Every iterate, until μ has fallen by 1e-8. All variables have the one bound x ≥ 0.
  std::vector<State> trace(const Options& options) {
    Context context(world, kInf);
    const Standardized standardized(world, problem, options.tolerance);
    const StandardForm& form = standardized.form();
    const ChosenSolver newton =
        choose_newton_solver(context, {standardized.matrix()}, newton_settings(options));
    Witness witness(world, form.matrix, *newton.solver);
    const auto method =
        make_method(options.method, context, form, witness, 0, method_settings(options));

    Iterate point = zero_iterate(form);
    EXPECT_TRUE(method->start(point));
    std::vector<State> states;
    State step;
    for (Residuals r;;) {
      compute_residuals(context, form, point, r);
      Vector products = point.s;
      scale_by(point.z, products);
      states.push_back({gather(world, products), r.primal, gather(world, r.dual), r.mu, step.alpha,
                        step.v, witness.lifted, witness.inner_residual,
                        norm(gather(world, r.bound))});
      if (r.mu < 1e-8 * states[0].mu || states.size() > 200) break;
      Vector v = point.z;
      step.alpha = method->step(states.size(), r, point).value().primal;
      scale_by(witness.correction, v);
      step.v = norm(gather(world, v));
    }
    EXPECT_LE(states.size(), 200U);
    return states;
  }

  static void expect_corrected(const State& state) {
    EXPECT_THAT(state.lifted, near(state.inner_residual, 1e-7 * max_norm(state.lifted) + 1e-11));
  }

  Problem problem = generate(world, {.family = Family::dense, .rows = 12, .cols = 300});
};

TEST_F(PathMethods, LongStepKeepsItsNeighbourhoodAndItsResidualOnTheSegment) {
  for (const double gamma : {0.3, 0.999}) {
    Options options = with(Method::long_step);
    options.gamma = gamma;
    options.sigma = 0.2;
    const std::vector<State> states = trace(options);
    const State& first = states.front();
    EXPECT_GT(max_norm(first.primal), 1);
    double left = 1;  // Of the first residual.
    for (std::size_t k = 1; k < states.size(); ++k) {
      const State& state = states[k];
      left *= 1 - state.alpha;
      for (const auto part : {&State::primal, &State::dual}) {
        Vector expected(std::size(first.*part));
        add_scaled(left, first.*part, expected);
        EXPECT_THAT(state.*part, near(expected, 1e-11 * max_norm(first.*part)));
      }
      const double centrality = state.least() / (1 - gamma);
      const double progress = state.mu / first.mu / left;
      EXPECT_GT(std::min(centrality, progress), 1 - 1e-8);
      // The step is exact: a shorter one than 1 ends on the edge of the neighbourhood.
      EXPECT_TRUE(state.alpha == 1 || std::min(centrality, progress) < 1 + 1e-8) << k;
      EXPECT_LE(state.v, gamma * 0.2 * states[k - 1].mu / 4);
      EXPECT_GT(state.v, 0);
      expect_corrected(state);
    }
  }
}

TEST_F(PathMethods, TheFeasibleMethodsStayFeasibleOnlyWithTheCorrection) {
  for (const Method method : {Method::long_step_feasible, Method::predictor_corrector}) {
    Options options = with(method);
    for (const State& state : trace(options)) {
      EXPECT_LT(max_norm(state.primal) + max_norm(state.dual), 1e-11);
      EXPECT_GT(state.least(), 1e-3 - 1e-10);
      expect_corrected(state);
    }
    options.correction = false;
    double worst = 0;
    for (const State& state : trace(options)) worst = std::max(worst, max_norm(state.primal));
    EXPECT_GT(worst, 1e-9);
    expect_optimal(world, gather(world, problem), solve(world.handle(), problem, options));
  }
}

TEST_F(PathMethods, PredictorsAndCorrectorsAlternateBetweenTheTwoNeighbourhoods) {
  const std::vector<State> states = trace(with(Method::predictor_corrector));
  EXPECT_LE(states[0].distance(), 0.25);
  for (std::size_t k = 1; k < states.size(); ++k) {
    const double fall = states[k].mu / states[k - 1].mu;
    if (k % 2 == 1) {
      EXPECT_NEAR(states[k].distance(), 0.5, 1e-6);
      EXPECT_NEAR(fall, 1 - states[k].alpha, 2e-3);  // σ = 0
    } else {
      EXPECT_LE(states[k].distance(), 0.25);
      EXPECT_EQ(states[k].alpha, 1);
      EXPECT_NEAR(fall, 1, 2e-3);  // σ = 1
    }
  }
}

TEST_F(PathMethods, RegularizedKeepsItsNeighbourhoodAndItsInexactnessRule) {
  for (const double gamma : {1e-8, 0.3}) {
    Options options = with(Method::regularized);
    options.gamma = gamma;
    const std::vector<State> states = trace(options);
    for (std::size_t k = 1; k < states.size(); ++k) {
      const State& state = states[k];
      EXPECT_GE(state.least(), gamma * (1 - 1e-8));
      EXPECT_GE(300 * state.mu, 1e-8 * std::max(norm(state.primal), norm(state.dual)));
      EXPECT_LT(state.mu, states[k - 1].mu);
      EXPECT_EQ(state.v, 0);
      const double before = std::hypot(norm(states[k - 1].primal), states[k - 1].bound_residual);
      EXPECT_LE(norm(state.inner_residual), 0.05 * before + 1e-10);
    }
  }
}

TEST_F(PathMethods, AFixedEffortIsKeptTo) {
  Options options = with(Method::long_step);
  options.inner_steps = 25;
  const Result fixed = solve(world.handle(), problem, options);
  EXPECT_EQ(fixed.status, Status::optimal);
  for (const Iteration& iteration : fixed.history) EXPECT_LE(iteration.inner_iterations, 25U);

  options.inner_steps.reset();
  const auto steps_for = [&](double tolerance) {
    options.inner_tolerance = tolerance;
    return solve(world.handle(), problem, options).history.at(3).inner_iterations;
  };
  EXPECT_LT(steps_for(1e-3), steps_for(1e-9));
}

TEST_F(PathMethods, EveryKindOfBoundIsHandledAndNoStatusIsFalse) {
  for (const Method method : {Method::long_step, Method::regularized}) {
    for (std::uint64_t seed = 0; seed < 15; ++seed) {
      SCOPED_TRACE(fmt::format("{} {}", name_of(method), seed));
      const auto run = [&](const Lp& lp) {
        return solve(world.handle(), spread(world, lp), with(method));
      };
      const Lp solvable = plant(Status::optimal, seed).lp;
      const Lp infeasible = plant(Status::infeasible, seed).lp;
      expect_optimal(world, solvable, run(solvable));
      expect_infeasible(world, infeasible, run(infeasible));
    }
  }
}

TEST_F(PathMethods, AMissingInteriorIsNamed) {
  Options options = with(Method::predictor_corrector);
  options.presolve = false;
  const auto refusal = [&](const Lp& lp) {
    return error_of([&] { solve(world.handle(), spread(world, lp), options); });
  };
  EXPECT_THAT(refusal({.a = {{1, 1, 1}, {1, 1, 0}},
                       .row_lower = {1, 1},
                       .row_upper = {1, 1},
                       .cost = {1, 2, 3}}),
              HasSubstr("every feasible point lies on some bound"));
  EXPECT_THAT(refusal({.a = {{1, -1, 1}}, .row_lower = {1}, .row_upper = {1}, .cost = {1, -1, 3}}),
              HasSubstr("every dual feasible point has a multiplier at zero"));
  EXPECT_THAT(refusal({.a = {{1, 1}}, .row_lower = {-1}, .row_upper = {-1}, .cost = {1, 1}}),
              HasSubstr("needs a strictly feasible start"));
  EXPECT_EQ(refusal({.a = {{1, 1, 0, 0}, {0, 0, 1, -1}},
                     .row_lower = {1, 0},
                     .row_upper = {1, 0},
                     .cost = {1, 2, 1, 1},
                     .col_lower = {0, 0, 1e6, 1e6},
                     .col_upper = {0.8, 0.8, kInf, kInf}}),
            "no error");
  options.dualize = Switch::on;
  EXPECT_THAT(
      refusal(
          {.a = {{1, 1}, {1, 1}}, .row_lower = {1, -kInf}, .row_upper = {kInf, 1}, .cost = {1, 1}}),
      HasSubstr("every feasible point lies on some bound"));
}

TEST_F(PathMethods, TheUsersStartIsTakenOrRefused) {
  const Lp lp{.a = {{1, 1, 1}},
              .row_lower = {3},
              .row_upper = {3},
              .cost = {1, 2, 3},
              .col_upper = {kInf, kInf, 9}};
  std::optional<double> first_objective;
  const auto from = [&](const Vector& x, double y) {
    return solve(world.handle(), spread(world, lp), with(Method::long_step_feasible),
                 {.on_iteration =
                      [&](const Iteration& it) {
                        first_objective = first_objective.value_or(it.quality.objective);
                        return Action::proceed;
                      }},
                 {.start = Solution{.x = share(world, x), .y = {y}, .z = {}}});
  };
  expect_optimal(world, lp, from({1.5, 1, 0.5}, -1));
  EXPECT_GT(first_objective, 3.5);
  EXPECT_THAT(error_of([&] { from({3, 0, 0}, 0); }), HasSubstr("x is not strictly inside"));
  EXPECT_THAT(error_of([&] { from({1, 1, 1}, 1); }), HasSubstr("the given y"));
  EXPECT_THAT(error_of([&] { from({1, 1, 2}, 0); }), HasSubstr("has a residual"));
}

TEST_F(PathMethods, TheFirstRootOfAQuadratic) {
  EXPECT_DOUBLE_EQ((Quadratic{2, -3, 1}.first_root()), 1);
  EXPECT_DOUBLE_EQ((Quadratic{0, 2, -1}.first_root()), 2);
  EXPECT_DOUBLE_EQ((Quadratic{1, -4, 0}.first_root()), 0.25);
  EXPECT_EQ((Quadratic{-1e-20, -1, 5}.first_root()), 0);
  EXPECT_EQ((Quadratic{1, -1, 1}.first_root()), kInf);
  EXPECT_EQ((Quadratic{1, 3, 1}.first_root()), kInf);
}

}  // namespace
}  // namespace skipm::test
