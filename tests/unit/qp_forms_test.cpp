#include "api/solve.hpp"
#include "support/qp_models.hpp"

namespace skipm::test {
namespace {

struct Form {
  const char* name;
  Lp (*make)(std::uint64_t seed);
  bool (*is_taken)(const Plan& plan);
};

std::ostream& operator<<(std::ostream& out, const Form& form) { return out << form.name; }

class QpForms : public SolveTest, public testing::WithParamInterface<Form> {
 protected:
  static constexpr std::uint64_t kSeeds = 6;

  static Lp model(std::uint64_t seed) {
    return seed % 4 >= 2 ? maximised(GetParam().make(seed)) : GetParam().make(seed);
  }

  void expect_direct_hit(const Lp& lp, const Result& result) {
    expect_optimal(world, lp, result);
    EXPECT_TRUE(GetParam().is_taken(result.plan));
    EXPECT_EQ(result.restarts, 0U);
  }
};

TEST_P(QpForms, GiveAnOptimumWithItsMultipliers) {
  for (std::uint64_t seed = 0; seed < kSeeds; ++seed) {
    SCOPED_TRACE(seed);
    const Lp lp = model(seed);
    expect_direct_hit(lp, run(lp, {}, seed % 2 == 0 ? Storage::sparse : Storage::dense));
  }
}

TEST_P(QpForms, GiveAFarkasRay) {
  for (std::uint64_t seed = 1; seed < 3; ++seed) {
    Lp lp = model(seed);
    append_row(lp, Vector{1, 1, 0, 0, 2}, 1, kInf);
    append_row(lp, Vector{0, -1, 1, 0, -1}, 1, kInf);
    append_row(lp, Vector{1, 0, 1, 0, 1}, -kInf, 1);
    expect_infeasible(world, lp, run(lp));
  }
}

TEST_P(QpForms, GiveAnImprovingRay) {
  for (std::uint64_t seed = 1; seed < 3; ++seed) {
    Lp lp = model(seed);
    for (const double sign : {1.0, -1.0}) {
      append_variable(lp, (lp.maximize ? -1 : 1) * (sign - 0.5), 0, kInf);
      lp.a[0].back() = sign;
      lp.a[1].back() = 2 * sign;
    }
    expect_unbounded(world, lp, run(lp));
  }
}

TEST_P(QpForms, StartWarm) {
  Lp lp = model(2);
  const Result cold = run(lp);
  lp.cost[0] *= 1.001;
  const Result warm = solve(world.handle(), spread(world, lp), {}, {}, {.start = cold.solution});
  expect_direct_hit(lp, warm);
  EXPECT_LT(warm.iterations, cold.iterations);
}

TEST_P(QpForms, ResumeFromACheckpoint) {
  const Lp lp = model(3);
  const Problem problem = spread(world, lp);
  const Result whole = run(lp);
  std::optional<Checkpoint> last;
  solve(world.handle(), problem, {.max_iterations = whole.iterations - 3}, {},
        {.save = [&](const Checkpoint& checkpoint) { last = checkpoint; }});
  ASSERT_TRUE(last);
  const Result rest = solve(world.handle(), problem, {}, {}, {.resume = last});
  expect_direct_hit(lp, rest);
  EXPECT_LE(rest.iterations, whole.iterations + 2);
}

TEST_P(QpForms, ArePolished) {
  const Lp lp = model(2);
  Options options;
  options.crossover = Switch::on;
  const Result result = run(lp, options);
  expect_direct_hit(lp, result);
  EXPECT_EQ(result.crossover, Crossover::polished);
}

TEST_P(QpForms, ServeTheHomogeneousMethod) {
  const Lp lp = model(1);
  Options options;
  options.method = Method::homogeneous;
  expect_optimal(world, lp, run(lp, options));
}

INSTANTIATE_TEST_SUITE_P(
    , QpForms,
    testing::Values(
        Form{"dense", dense_q,
             [](const Plan& plan) {
               return plan.linear_algebra.augmented && !plan.linear_algebra.sparse_factor;
             }},
        Form{"blocks", block_q, [](const Plan& plan) { return !plan.linear_algebra.augmented; }},
        Form{"tall", tall_q, [](const Plan& plan) { return lists(plan, "dualize"); }},
        Form{"residuals", [](std::uint64_t seed) { return least_squares(seed); },
             [](const Plan& plan) { return lists(plan, "residuals"); }},
        Form{"rows", mostly_slack, [](const Plan& plan) { return lists(plan, "working_rows"); }}),
    testing::PrintToStringParamName());

}  // namespace
}  // namespace skipm::test
