#include <cmath>

#include "skipm/names.hpp"
#include "support/planted.hpp"

namespace skipm::test {
namespace {

class Properties : public ParallelTest {
 protected:
  void expect_outcome(const Planted& planted, const Lp& lp, const Options& options) {
    const Result result = solve(world.handle(), spread(world, lp), options);
    ASSERT_EQ(name_of(result.status), name_of(planted.status)) << lp;
    if (planted.status == Status::infeasible) expect_infeasible(world, lp, result);
    if (planted.status == Status::unbounded) expect_unbounded(world, lp, result);
    if (planted.status != Status::optimal) return;
    expect_optimal(world, lp, result);
    EXPECT_NEAR(result.quality.objective, planted.objective,
                1e-6 * (1 + std::abs(planted.objective)))
        << lp;
  }

  /// Each case as it is, shuffled, and scaled so that its coefficients span 1e-6 to 1e6.
  void check(const std::function<Planted(std::uint64_t)>& make, const Options& options = {}) {
    for (std::uint64_t seed = 0; seed < case_count(); ++seed) {
      const Planted planted = make(seed);
      for (const double decades : {-1.0, 0.0, 3.0}) {
        SCOPED_TRACE(fmt::format("seed {}, decades {}", seed, decades));
        expect_outcome(planted, decades < 0 ? planted.lp : disguise(planted.lp, decades, seed),
                       options);
      }
    }
  }

  static Planted any_outcome(std::uint64_t seed) {
    constexpr std::array kOutcomes{Status::optimal, Status::infeasible, Status::unbounded};
    return plant(kOutcomes.at(seed % 3), 1'000'000 + seed);
  }
};

TEST_F(Properties, PlantedOptima) {
  check([](std::uint64_t seed) { return plant(Status::optimal, seed); });
}

TEST_F(Properties, PlantedContradictions) {
  check([](std::uint64_t seed) { return plant(Status::infeasible, seed); });
}

TEST_F(Properties, PlantedRays) {
  check([](std::uint64_t seed) { return plant(Status::unbounded, seed); });
}

TEST_F(Properties, InfeasibleInBothSensesIsInfeasible) { check(plant_doubly_infeasible); }

TEST_F(Properties, WithoutPresolve) {
  Options options;
  options.presolve = false;
  check(any_outcome, options);
}

TEST_F(Properties, ThroughTheDual) {
  Options options;
  options.dualize = Switch::on;
  check(any_outcome, options);
}

TEST_F(Properties, WithoutDependentEquations) {
  Options options;
  options.low_rank = Switch::on;
  check(any_outcome, options);
}

TEST_F(Properties, TheHomogeneousMethodWithEveryPreconditioner) {
  for (const auto& [name, precond] : names(Precond{})) {
    if (precond == Precond::automatic) continue;
    SCOPED_TRACE(name);
    Options options;
    options.method = Method::homogeneous;
    options.precond = precond;
    check(any_outcome, options);
  }
}

}  // namespace
}  // namespace skipm::test
