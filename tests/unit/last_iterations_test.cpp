#include <cmath>
#include <numbers>
#include <random>

#include "ipm/primal_regularization.hpp"
#include "skipm/names.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

class LastIterations : public ParallelTest {
 protected:
  /// The capacities of a plant, a solar farm and a store, and their use in each hour. The three
  /// capacities are dense columns, and the store ties each hour to the one before.
  Problem capacity_expansion(std::size_t hours, std::uint64_t seed) {
    enum Column : std::size_t { kPlant, kSolar, kCharge, kDischarge, kLevel, kPerHour };
    enum Row : std::size_t { kDemand, kStore, kPlantLimit, kSolarLimit, kStoreLimit, kRows };
    constexpr std::size_t kCapacities = 3;
    std::mt19937_64 engine(seed);
    std::uniform_real_distribution<double> chance;
    const double share = static_cast<double>(hours) / 8760;
    Lp lp{.a = std::vector(kRows * hours, Vector(kCapacities + kPerHour * hours)),
          .cost = {6e4 * share, 4e4 * share, 1e4 * share}};
    for (std::size_t t = 0; t < hours; ++t) {
      const auto at = [&](std::size_t row, std::size_t column, std::size_t hour) -> double& {
        return lp.a[kRows * t + row][kCapacities + kPerHour * (hour % hours) + column];
      };
      const double sun = std::sin(std::numbers::pi * static_cast<double>(t) / 12);
      at(kDemand, kPlant, t) = at(kDemand, kSolar, t) = at(kDemand, kDischarge, t) = 1;
      at(kDemand, kCharge, t) = at(kStore, kLevel, t + 1) = -1;
      at(kStore, kLevel, t) = 1;
      at(kStore, kCharge, t) = 0.95;
      at(kStore, kDischarge, t) = -1 / 0.95;
      at(kPlantLimit, kPlant, t) = at(kSolarLimit, kSolar, t) = at(kStoreLimit, kLevel, t) = 1;
      lp.a[kRows * t + kPlantLimit][0] = lp.a[kRows * t + kStoreLimit][2] = -1;
      lp.a[kRows * t + kSolarLimit][1] = -std::max(0.0, sun) * chance(engine);
      const double demand = 4e4 + 1e4 * sun + 5e3 * chance(engine);
      lp.row_lower.insert(lp.row_lower.end(), {demand, 0, -kInf, -kInf, -kInf});
      lp.row_upper.insert(lp.row_upper.end(), {demand, 0, 0, 0, 0});
      lp.cost.insert(lp.cost.end(), {90, 0, 0, 0, 0});
    }
    return spread(world, lp);
  }
};

TEST_F(LastIterations, DenseColumnsNeedNoRestart) {
  for (std::uint64_t seed = 0; seed < 2; ++seed) {
    const Result result = solve(world.handle(), capacity_expansion(480, seed));
    EXPECT_EQ(name_of(result.status), "optimal");
    EXPECT_EQ(result.plan.linear_algebra.dense_cols, 3U);
    EXPECT_EQ(result.restarts, 0U);
    EXPECT_LE(result.iterations, 50U);
  }
}

TEST_F(LastIterations, RegularisationFollowsTheErrors) {
  constexpr double kLargestWeight = 1e14;
  PrimalRegularization regularization;
  regularization.begin_iteration();
  EXPECT_FALSE(regularization.review({.primal = 0.5, .dual = 1e6}, kLargestWeight));
  EXPECT_EQ(regularization.rho(), 0);

  EXPECT_TRUE(regularization.review({.primal = 1e3, .dual = 1e6}, kLargestWeight));
  const double rho = regularization.rho();
  EXPECT_GT(rho, 1 / kLargestWeight);
  // The dual equation has the larger error now, so a larger ρ would do harm.
  EXPECT_FALSE(regularization.review({.primal = 2, .dual = 100 / rho}, 1 / rho));

  regularization.begin_iteration();
  EXPECT_FALSE(regularization.review({.primal = 1e-6, .dual = 1e6}, 1 / rho));
  regularization.begin_iteration();
  EXPECT_LT(regularization.rho(), rho);
}

}  // namespace
}  // namespace skipm::test
