#include "skipm/explain.hpp"
#include "support/planted.hpp"
#include "support/qp_models.hpp"

namespace skipm::test {
namespace {

class Explanations : public ParallelTest {
 protected:
  /// The whole problem with only the conflict's bounds, and no objective.
  Lp subsystem(const Lp& lp, const Conflict& conflict) {
    const Problem whole = spread(world, lp);
    const std::size_t n = whole.local_cols();
    Problem part{.matrix = whole.matrix,
                 .cost = Vector(n),
                 .col_lower = Vector(n, -kInf),
                 .col_upper = Vector(n, kInf),
                 .row_lower = Vector(whole.rows(), -kInf),
                 .row_upper = Vector(whole.rows(), kInf)};
    for (const auto& [i, is_upper] : conflict.rows)
      (is_upper ? part.row_upper : part.row_lower)[i] =
          (is_upper ? whole.row_upper : whole.row_lower)[i];
    for (const auto& [j, is_upper] : conflict.cols)
      (is_upper ? part.col_upper : part.col_lower)[j] =
          (is_upper ? whole.col_upper : whole.col_lower)[j];
    return gather(world, part);
  }

  Status status_of(const Lp& lp) { return solve(self.handle(), spread(self, lp)).status; }

  Conflict conflict_of(const Lp& lp, const Options& options = {}) {
    const Problem problem = spread(world, lp);
    return find_conflict(world.handle(), problem, solve(world.handle(), problem), options);
  }

  void expect_irreducible(const Lp& lp) {
    const Conflict conflict = conflict_of(lp);
    EXPECT_TRUE(conflict.is_irreducible);
    Lp part = subsystem(lp, conflict);
    EXPECT_EQ(status_of(part), Status::infeasible);
    for (const auto& [bounds, none] : {std::pair(&part.row_lower, -kInf),
                                       {&part.row_upper, kInf},
                                       {&part.col_lower, -kInf},
                                       {&part.col_upper, kInf}}) {
      for (double& bound : *bounds) {
        if (bound == none) continue;
        const double given = std::exchange(bound, none);
        EXPECT_EQ(status_of(part), Status::optimal) << part;
        bound = given;
      }
    }
  }

  Result vertex_of(const Communicator& comm, const Lp& lp) {
    Options options;
    options.crossover = Switch::on;
    return solve(comm.handle(), spread(comm, lp), options);
  }
};

TEST_F(Explanations, AConflictIsInfeasibleAndFeasibleWithoutAnyMember) {
  for (std::uint64_t seed = 0; seed < case_count(); ++seed) {
    SCOPED_TRACE(seed);
    expect_irreducible(plant(Status::infeasible, seed).lp);
  }
}

/// Thirty random half-spaces in four variables, with many conflicts.
Lp crowded_rows() {
  Lp lp = random_matrix(30, 4, 1);
  lp.cost.assign(4, 0);
  lp.col_lower.assign(4, -kInf);
  lp.row_lower.assign(30, 1);
  lp.row_upper.assign(30, kInf);
  return lp;
}

TEST_F(Explanations, OneOfManyConflictsIsChosenAlsoInAQp) {
  Lp lp = crowded_rows();
  add_gram_block(lp, {0, 1}, 2, 0, 1);
  expect_irreducible(lp);
  EXPECT_EQ(conflict_of(lp).rows.size(), 5U);
}

TEST_F(Explanations, WithoutTimeTheRaysSubsystemIsGiven) {
  const Conflict conflict = conflict_of(crowded_rows(), {.time_limit = 0});
  EXPECT_FALSE(conflict.is_irreducible);
  EXPECT_EQ(status_of(subsystem(crowded_rows(), conflict)), Status::infeasible);
}

TEST_F(Explanations, CrossedBoundsAreAConflictByThemselves) {
  const Lp lp{.a = {{1, 1, 1}},
              .row_lower = {1},
              .row_upper = {2},
              .cost = {1, 1, 1},
              .col_lower = {0, 3, 5},
              .col_upper = {1, 2, 4}};
  expect_irreducible(lp);
}

TEST_F(Explanations, AFeasibleProblemHasNoConflict) {
  EXPECT_THROW(conflict_of(mixed_lp(3, 1, 9, 1)), InputError);
}

/// The example of Hillier and Lieberman, "Introduction to operations research".
TEST_F(Explanations, TheRangesOfATextbookExample) {
  const Lp lp{.a = {{1, 0}, {0, 2}, {3, 2}},
              .row_lower = Vector(3, -kInf),
              .row_upper = {4, 12, 18},
              .cost = {3, 5},
              .maximize = true};
  const Ranging ranges =
      find_ranges(world.handle(), spread(world, lp), vertex_of(world, lp).basis.value());
  const auto flat = [](const std::vector<Sensitivity>& items) {
    Vector numbers;
    for (const auto& [value, lower, upper] : items)
      numbers.insert(numbers.end(), {value, lower, std::min(upper, 99.0)});
    return numbers;
  };
  EXPECT_THAT(gather(world, flat(ranges.costs)), near({3, 0, 7.5, 5, 2, 99}, 1e-12));
  EXPECT_THAT(flat(ranges.rows), near({4, 2, 99, 12, 6, 18, 18, 12, 24}, 1e-12));
}

TEST_F(Explanations, TheBasisChangesJustBeyondEachRange) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const Lp lp = seed % 2 == 0 ? mixed_lp(5, 2, 14, seed) : maximised(mixed_lp(5, 2, 14, seed));
    const Basis basis = vertex_of(world, lp).basis.value();
    const Ranging ranges = find_ranges(world.handle(), spread(world, lp), basis);
    const Result before = vertex_of(self, lp);
    const auto expect_ends = [&](const Sensitivity& range, auto set, const Vector Solution::*kept) {
      for (const auto& [end, outwards] : {std::pair(range.lower, -1e-3), {range.upper, 1e-3}}) {
        for (const double step : {-outwards, outwards}) {
          if (std::isinf(end) || range.upper - range.lower < 1e-2) continue;
          Lp moved = lp;
          set(moved, end + step);
          const Result after = vertex_of(self, moved);
          const bool holds =
              after.status == Status::optimal &&
              testing::Value(after.solution.*kept, near(before.solution.*kept, 1e-9));
          EXPECT_EQ(holds, step != outwards) << seed << ": " << range.value << " to " << end + step;
        }
      }
    };
    const std::size_t first = world.sum_before(ranges.costs.size());
    for (std::size_t j = 0; j < ranges.costs.size(); ++j)
      expect_ends(
          ranges.costs[j], [&](Lp& moved, double value) { moved.cost[first + j] = value; },
          &Solution::x);
    for (std::size_t i = 0; i < ranges.rows.size(); ++i) {
      const auto set = [&](Lp& moved, double value) {
        for (double* bound : {&moved.row_lower[i], &moved.row_upper[i]}) {
          if (*bound == ranges.rows[i].value) *bound = value;
        }
      };
      expect_ends(ranges.rows[i], set, &Solution::y);
    }
  }
}

}  // namespace
}  // namespace skipm::test
