#include "models/generators.hpp"
#include "skipm/names.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

class Limits : public ParallelTest {
 protected:
  const Problem problem = generate(world, {.family = Family::sparse, .rows = 40, .cols = 300});
};

TEST_F(Limits, NothingIsFactoredOnceTheTimeIsUp) {
  const Result result = solve(world.handle(), problem, {.time_limit = 0});
  EXPECT_EQ(name_of(result.status), "time_limit");
  EXPECT_EQ(result.phase_seconds.at("presolve"), 0);
  EXPECT_EQ(result.phase_seconds.at("factor"), 0);
  EXPECT_EQ(result.solution.x.size(), problem.local_cols());
}

/// The request comes at ever later questions, which lie in presolve, the iterations and crossover.
TEST_F(Limits, AStopAtAnyMomentGivesATrueStatus) {
  const Options options{.crossover = Switch::on};
  const double objective = solve(world.handle(), problem, options).quality.objective;
  std::map<Crossover, int> seen;
  for (std::size_t patience = 0; !seen.contains(Crossover::vertex); patience += 1 + patience / 16) {
    std::size_t asked = 0;
    const Observer observer{.should_stop = [&] { return world.is_root() && asked++ >= patience; }};
    const Result result = solve(world.handle(), problem, options, observer);
    ++seen[result.crossover];
    ASSERT_NE(result.crossover, Crossover::failed);
    EXPECT_EQ(result.basis.has_value(), result.crossover == Crossover::vertex);
    if (result.crossover == Crossover::none) {
      EXPECT_EQ(name_of(result.status), "interrupted");
    } else {
      EXPECT_NEAR(result.quality.objective, objective, 1e-7 * std::abs(objective));
    }
  }
  EXPECT_GT(seen[Crossover::none], 0);
  EXPECT_GT(seen[Crossover::stopped], 0);
}

}  // namespace
}  // namespace skipm::test
