#include "models/generators.hpp"
#include "parallel/placement.hpp"
#include "skipm/names.hpp"
#include "solve/attempts.hpp"
#include "solve/input/validated_problem.hpp"
#include "solve/plan/forecast.hpp"
#include "support/planted.hpp"

namespace skipm::test {
namespace {

class Plans : public ParallelTest {
 protected:
  static std::string text_of(const Plan& plan, bool with_sizes) {
    const LinearAlgebra& a = plan.linear_algebra;
    std::string text = fmt::format("{} {} {} {} {} {}", name_of(plan.method), name_of(a.precond),
                                   name_of(a.krylov), a.augmented, a.sparse_factor, a.single_copy);
    for (const auto& [name, rows, cols] : plan.transforms)
      text += with_sizes ? fmt::format(", {} {} {}", name, rows, cols) : ", " + name;
    return text;
  }

  std::optional<Forecast> dry_run(const Problem& problem, const Options& options = {}) {
    const ValidatedProblem validated(world, problem, options.tolerance);
    return forecast(context, {validated.criteria(), validated.penalty()}, options, world.size());
  }

  void expect_foretold(const Problem& problem) {
    EXPECT_EQ(text_of(dry_run(problem).value().plan, true),
              text_of(solve(world.handle(), problem).first_plan.value(), true));
  }

  static constexpr std::array kRecipes{
      Recipe{.family = Family::basis_pursuit, .rows = 200, .cols = 2000},
      Recipe{.family = Family::basis_pursuit, .rows = 40, .cols = 8000},
      Recipe{.family = Family::dense, .rows = 200, .cols = 2000},
      Recipe{.family = Family::svm, .rows = 100, .cols = 1201},
      Recipe{.family = Family::elastic_net, .rows = 30, .cols = 6030}};

  Context context{world, kInf};
};

TEST_F(Plans, ADryRunHasThatOfTheFirstRun) {
  for (const Recipe& recipe : kRecipes) expect_foretold(generate(world, recipe));
  expect_foretold(generate(world, {.family = Family::sparse, .rows = 50, .cols = 9000}));
  for (std::uint64_t seed = 0; seed < case_count(); ++seed)
    expect_foretold(spread(world, plant(Status::optimal, seed).lp));
}

TEST_F(Plans, EstimatedFactsLeadToTheSameChoices) {
  for (const Recipe& recipe : kRecipes) {
    EXPECT_EQ(text_of(forecast(context, survey(recipe), {}, world.size()).plan, false),
              text_of(dry_run(generate(world, recipe)).value().plan, false));
  }
}

TEST_F(Plans, CrossoverCountsOnTheFirstRank) {
  const Facts facts = survey({.family = Family::dense, .rows = 2000, .cols = 1'000'000});
  const double interior = forecast(context, facts, {}, 1024).total();
  // It gathers 4m columns and factors a basis, however many ranks there are.
  EXPECT_GT(forecast(context, facts, {.crossover = Switch::on}, 1024).total(), interior + 5e7);
}

TEST_F(Plans, AFailedRunIsFollowedByTheHomogeneousMethodAndThenByFewerTransforms) {
  const Problem problem = spread(world, plant(Status::optimal, 0).lp);
  const Criteria criteria(world, problem, 1e-8);
  const Task task{criteria};
  const auto walk = [&](const Options& options, const std::optional<Stage>& resumed) {
    std::vector<std::string> made;
    Search search{task};
    for (const Attempt& attempt : attempts_for(options, false, resumed)) {
      if (!attempt.applies(search)) continue;
      made.push_back(fmt::format("{} {}", name_of(attempt.reach), name_of(attempt.method)));
      search.cold_reach = attempt.reach;
      search.record({});
    }
    return made;
  };
  using testing::ElementsAre;
  EXPECT_THAT(walk({}, std::nullopt),
              ElementsAre("full mehrotra", "full homogeneous", "presolved mehrotra",
                          "presolved homogeneous", "as_given mehrotra", "as_given homogeneous"));
  EXPECT_THAT(walk({}, Stage{.reach = Reach::presolved, .method = Method::homogeneous}),
              ElementsAre("presolved homogeneous", "as_given mehrotra", "as_given homogeneous"));
  EXPECT_THAT(walk({.method = Method::mehrotra}, std::nullopt),
              ElementsAre("full mehrotra", "presolved mehrotra", "as_given mehrotra"));
  EXPECT_THAT(walk({.method = Method::long_step}, std::nullopt), ElementsAre("full long-step"));
}

TEST_F(Plans, TheWorkingSetFollowsTheRanksAndTheNetwork) {
  const Facts facts = survey({.family = Family::dense, .rows = 500, .cols = 400'000});
  const auto set_size = [&](std::size_t ranks, std::optional<double> latency) {
    const Plan plan = forecast(context, facts, {.latency = latency}, ranks).plan;
    return plan.transforms.empty() ? 0 : plan.transforms.back().cols;
  };
  EXPECT_GT(set_size(1, {}), 0U);
  EXPECT_GT(set_size(64, {}), set_size(1, {}));
  EXPECT_EQ(set_size(64, 1e-2), 0U);
  EXPECT_EQ(set_size(1, 1e-2), set_size(1, {}));
}

TEST_F(Plans, RanksOfOneHostHaveNoSlowNetwork) {
  EXPECT_TRUE(is_on_one_node(world));
  EXPECT_FALSE(slow_latency(world));
}

}  // namespace
}  // namespace skipm::test
