#include <cmath>
#include <functional>
#include <random>

#include "skipm/names.hpp"
#include "support/planted.hpp"

namespace skipm::test {
namespace {

/// Writing a model in other units changes neither its status nor its objective.
class OtherUnits : public ParallelTest {
 protected:
  /// `rewrite` changes the model, and returns the factor by which that changes the objective.
  void check(const std::function<double(Lp&)>& rewrite) {
    for (std::uint64_t seed = 0; seed < case_count(); ++seed) {
      for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded}) {
        engine_.seed(seed);
        Planted planted = plant(status, 2'000'000 + seed);
        const double factor = rewrite(planted.lp);
        const Result result = solve(world.handle(), spread(world, planted.lp));
        EXPECT_EQ(name_of(result.status), name_of(status)) << "seed " << seed << '\n' << planted.lp;
        if (status != Status::optimal) continue;
        EXPECT_NEAR(result.quality.objective / factor, planted.objective,
                    1e-6 * std::max(1.0, std::abs(planted.objective)))
            << "seed " << seed << '\n'
            << planted.lp;
      }
    }
  }

  double power_of_ten() { return std::pow(10.0, std::uniform_int_distribution(-9, 9)(engine_)); }
  std::size_t any_column(const Lp& lp) { return engine_() % lp.cost.size(); }

 private:
  std::mt19937_64 engine_;
};

TEST_F(OtherUnits, OfEachRow) {
  check([&](Lp& lp) {
    for (std::size_t i = 0; i < lp.a.size(); ++i) {
      const double unit = power_of_ten();
      divide(lp.a[i], unit);
      lp.row_lower[i] /= unit;
      lp.row_upper[i] /= unit;
    }
    return 1;
  });
}

TEST_F(OtherUnits, OfEachColumn) {
  check([&](Lp& lp) {
    for (std::size_t j = 0; j < lp.cost.size(); ++j) {
      const double unit = power_of_ten();
      for (Vector& row : lp.a) row[j] *= unit;
      lp.cost[j] *= unit;
      lp.col_lower[j] /= unit;
      lp.col_upper[j] /= unit;
    }
    return 1;
  });
}

TEST_F(OtherUnits, OfAllCosts) {
  check([&](Lp& lp) {
    const double unit = power_of_ten();
    divide(lp.cost, unit);
    lp.offset /= unit;
    return 1 / unit;
  });
}

TEST_F(OtherUnits, OfAllRightHandSidesAndBounds) {
  check([&](Lp& lp) {
    const double unit = power_of_ten();
    for (Vector* bounds : {&lp.row_lower, &lp.row_upper, &lp.col_lower, &lp.col_upper})
      divide(*bounds, unit);
    lp.offset /= unit;
    return 1 / unit;
  });
}

TEST_F(OtherUnits, TheOriginOfAVariable) {
  for (const double shift : {1e6, -1e6}) {
    check([&](Lp& lp) {
      const std::size_t j = any_column(lp);
      for (std::size_t i = 0; i < lp.a.size(); ++i) {
        lp.row_lower[i] += shift * lp.a[i][j];
        lp.row_upper[i] += shift * lp.a[i][j];
      }
      lp.col_lower[j] += shift;
      lp.col_upper[j] += shift;
      lp.offset -= shift * lp.cost[j];
      return 1;
    });
  }
}

}  // namespace
}  // namespace skipm::test
