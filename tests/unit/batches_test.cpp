#include <random>

#include "skipm/batch.hpp"
#include "support/planted.hpp"
#include "support/qp_models.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

Lp changed(Lp lp, const Change& change) {
  const auto set = [](const auto& values, Vector& target) {
    for (const auto& [k, value] : values) target[k] = value;
  };
  set(change.cost, lp.cost);
  set(change.col_lower, lp.col_lower);
  set(change.col_upper, lp.col_upper);
  set(change.row_lower, lp.row_lower);
  set(change.row_upper, lp.row_upper);
  for (const auto& [j, column] : change.columns) {
    for (std::size_t i = 0; i < column.size(); ++i) lp.a[i][j] = column[i];
  }
  return lp;
}

/// Changes of every kind in turn. Some leave no optimum.
std::vector<Change> random_changes(const Lp& lp, std::size_t count) {
  std::mt19937_64 engine(1);
  std::vector<Change> changes(count);
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t i = engine() % lp.a.size();
    const std::size_t j = engine() % lp.cost.size();
    const Vector noise = gaussian_vector(lp.a.size(), k);
    Change& change = changes[k];
    if (k % 4 == 0) change.cost[j] = 3 * noise[0];
    if (k % 4 == 1) change.col_lower[j] = change.col_upper[j] = noise[0];
    if (k % 4 == 2) change.row_lower[i] = change.row_upper[i] = 5 * noise[0];
    if (k % 4 == 3) change.columns[j] = noise;
  }
  return changes;
}

class Batches : public ParallelTest {
 protected:
  /// Every rank has all outcomes, and checks some of them.
  std::vector<Outcome> expect_right(const Lp& lp, const std::vector<Change>& changes,
                                    const Options& options = {},
                                    Storage storage = Storage::sparse) {
    std::vector<Outcome> outcomes =
        solve_each(world.handle(), spread(self, lp, storage), changes, options);
    EXPECT_EQ(outcomes.size(), changes.size());
    for (std::size_t k = world.rank(); k < changes.size(); k += world.size()) {
      SCOPED_TRACE(k);
      const Lp its = changed(lp, changes[k]);
      const Result& result = outcomes.at(k).result;
      if (result.status == Status::infeasible) {
        expect_infeasible(self, its, result);
      } else if (result.status == Status::unbounded) {
        expect_unbounded(self, its, result);
      } else {
        expect_optimal(self, its, result);
      }
    }
    return outcomes;
  }

  static std::size_t by_pivots(const std::vector<Outcome>& outcomes) {
    return static_cast<std::size_t>(std::ranges::count_if(
        outcomes, [](const Outcome& outcome) { return outcome.result.iterations == 0; }));
  }
};

TEST_F(Batches, EveryKindOfChangeIsSolvedAndMostByPivots) {
  const Lp lp = mixed_lp(12, 4, 40, 1);
  for (const Storage storage : {Storage::sparse, Storage::dense})
    EXPECT_GT(by_pivots(expect_right(lp, random_changes(lp, 60), {}, storage)), 40U);
}

TEST_F(Batches, ThreadsShareTheChanges) {
  const Lp lp = maximised(mixed_lp(8, 2, 400, 2));
  Options options;
  options.threads = 2;
  expect_right(lp, random_changes(lp, 40), options);
}

TEST_F(Batches, QpsAndInteriorAnswersStartWarm) {
  const Lp qp = least_squares(1);
  expect_right(qp, random_changes(qp, 8));
  const Lp lp = mixed_lp(6, 2, 20, 3);
  Options options;
  options.crossover = Switch::off;
  for (const Outcome& outcome : expect_right(lp, random_changes(lp, 8), options))
    EXPECT_FALSE(outcome.result.basis);
}

TEST_F(Batches, AWideMatrixIsPricedForSeveralChangesAtOnce) {
  const Lp lp = mixed_lp(20, 20, 100'000, 4);
  std::vector<Change> changes(13);
  for (std::size_t k = 0; k < changes.size(); ++k)
    changes[k].row_lower[k] = changes[k].row_upper[k] = lp.row_lower[k] + 0.1;
  const Problem problem = spread(self, lp, Storage::dense);
  const std::vector<Outcome> outcomes = solve_each(world.handle(), problem, changes);
  for (const Outcome& outcome : outcomes) EXPECT_EQ(outcome.result.status, Status::optimal);
  const std::size_t k = changes.size() - 1 - world.rank();
  expect_optimal(self, changed(lp, changes[k]), outcomes[k].result);
  EXPECT_GT(by_pivots(outcomes), 6U);
}

TEST_F(Batches, ABadOrInfeasibleChangeLosesNoOther) {
  const Lp lp{.a = {{1, 1}}, .row_lower = {1}, .row_upper = {kInf}, .cost = {1, 2}};
  const std::vector<Change> changes{{.cost = {{7, 1}}},
                                    {.cost = {{0, 3}}},
                                    {.cost = {{0, std::nan("")}}},
                                    {.col_upper = {{0, 0.25}, {1, 0.25}}},
                                    {.columns = {{0, {1, 1}}}},
                                    {.col_lower = {{0, 2}}, .col_upper = {{0, 1}}},
                                    {.columns = {{0, {4}}}},
                                    {}};
  const std::vector<Outcome> outcomes = solve_each(world.handle(), spread(self, lp), changes);
  EXPECT_THAT(outcomes[0].error, HasSubstr("no column 7"));
  EXPECT_EQ(outcomes[1].result.quality.objective, 2);
  EXPECT_THAT(outcomes[2].error, HasSubstr("nan"));
  EXPECT_EQ(outcomes[3].result.status, Status::infeasible);
  EXPECT_THAT(outcomes[4].error, HasSubstr("2 entries for 1 rows"));
  EXPECT_EQ(outcomes[5].result.status, Status::infeasible);
  EXPECT_EQ(outcomes[6].result.quality.objective, 0.25);
  EXPECT_EQ(outcomes[7].result.quality.objective, 1);
}

TEST_F(Batches, ALimitLeavesTheRestWithItsStatus) {
  const Lp lp = mixed_lp(6, 2, 20, 3);
  for (const Outcome& outcome :
       solve_each(world.handle(), spread(self, lp), random_changes(lp, 5), {.time_limit = 0}))
    EXPECT_EQ(outcome.result.status, Status::time_limit);
  const auto on_the_last_rank = [&] { return world.rank() + 1 == world.size(); };
  for (const Outcome& outcome : solve_each(world.handle(), spread(self, lp), random_changes(lp, 5),
                                           {}, {.should_stop = on_the_last_rank}))
    EXPECT_EQ(outcome.result.status, Status::interrupted);
}

TEST_F(Batches, RanksThatPassTheirSlicesAreRefused) {
  if (world.size() == 1) GTEST_SKIP();
  EXPECT_THROW(solve_each(world.handle(), spread(world, mixed_lp(3, 1, 12, 1)), {}), InputError);
}

}  // namespace
}  // namespace skipm::test
