#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

class Communication : public ParallelTest {
 protected:
  /// Its limit of three doubles makes every message below take the path of a huge one.
  const Communicator narrow{MPI_COMM_WORLD, 24};
  const double ranks = static_cast<double>(world.size());

  static Vector ramp(std::size_t size, double step) {
    Vector values(size);
    for (std::size_t k = 0; k < size; ++k) values[k] = step * static_cast<double>(k);
    return values;
  }
};

TEST_F(Communication, LongReductionsAndBroadcastsAreSplit) {
  Vector values = ramp(10, 1);
  narrow.sum_each(values);
  EXPECT_EQ(values, ramp(10, ranks));

  narrow.sum_to_root(values);
  narrow.broadcast(Span(values));
  EXPECT_EQ(values, ramp(10, ranks * ranks));
}

TEST_F(Communication, EachRankGetsItsBlockOfTheSum) {
  for (const Communicator* comm : {&world, &narrow}) {
    Vector mine(7);
    comm->sum_and_scatter(ramp(7 * world.size(), 1), Indices(world.size(), 7), mine);
    EXPECT_EQ(gather(world, mine), ramp(7 * world.size(), ranks));
  }
}

TEST_F(Communication, BlocksOfASumMayDifferInLength) {
  Indices counts(world.size());
  counts.back() = 5;
  for (const Communicator* comm : {&world, &narrow}) {
    Vector mine(counts[world.rank()]);
    comm->sum_and_scatter(ramp(5, 1), counts, mine);
    EXPECT_EQ(gather(world, mine), ramp(5, ranks));
  }
}

TEST_F(Communication, NumbersThatCanWaitTravelWithTheNextSum) {
  const auto rank = static_cast<double>(world.rank());
  const std::size_t before = world.meter().collectives;
  const Later maxima = world.max_later({rank, -rank, world.is_root() ? NAN : 1});
  const Later sums = world.sum_later({1, 2});
  Vector values = ramp(100, 1);
  world.sum_each(values);
  EXPECT_EQ(values, ramp(100, ranks));
  EXPECT_THAT(sums.values(), testing::ElementsAre(ranks, 2 * ranks));
  EXPECT_THAT(maxima.values(), testing::ElementsAre(ranks - 1, 0, testing::IsNan()));
  EXPECT_EQ(world.meter().collectives, before + 1);

  for (const Communicator* comm : {&world, &narrow}) {
    const Later alone = comm->sum_later(ramp(10, 1));
    EXPECT_EQ(alone.values(), ramp(10, ranks));
  }
}

TEST_F(Communication, ShiftsCarryAnyLength) {
  const std::size_t behind = (world.rank() + world.size() - 1) % world.size();
  EXPECT_EQ(narrow.shift(ConstSpan(ramp(5 * world.rank(), 2)), 1), ramp(5 * behind, 2));
}

TEST_F(Communication, EvenSharesTileTheRange) {
  for (const std::size_t count : {0U, 1U, 2U, 100U}) {
    const Share mine = even_share(world, count);
    EXPECT_EQ(world.sum_before(mine.local), mine.first);
    EXPECT_EQ(world.sum(mine.local), count);
    EXPECT_LE(world.max(mine.local) - world.min(mine.local), 1U);
  }
}

TEST_F(Communication, AnErrorOnOneRankReachesAll) {
  const auto fail_on_last = [&] {
    if (world.rank() + 1 == world.size()) throw InputError("trouble");
  };
  EXPECT_EQ(error_of([&] { fail_together(world, fail_on_last); }), "trouble");
}

TEST_F(Communication, TheEarliestErrorWins) {
  const auto fail = [&] {
    const std::size_t line = world.size() - world.rank();
    throw PositionedError(fmt::format("line {}", line), line);
  };
  EXPECT_EQ(error_of([&] { fail_together(world, fail); }), "line 1");
}

TEST_F(Communication, TheRanksOfANodeShareItsMemory) {
  EXPECT_THAT(error_of([&] { require_memory(world, 6e15 / ranks, "this"); }),
              testing::StartsWith("this needs 6 PB of memory"));
  EXPECT_EQ(error_of([&] { require_memory(world, 1e6, "this"); }), "no error");
}

}  // namespace
}  // namespace skipm::test
