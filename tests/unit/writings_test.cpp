#include "support/planted.hpp"

namespace skipm::test {
namespace {

using testing::Contains;

/// One problem, written in several ways, must come down to the same work and the same optimum.
class Writings : public SolveTest {
 protected:
  static constexpr std::size_t kSamples = 300;
  static constexpr std::size_t kCoefficients = 4;
  static constexpr std::size_t kMeasurements = 12;
  static constexpr std::size_t kAtoms = 90;

  /// Free variables without costs, and equations with a random right-hand side.
  static Lp equations(std::size_t rows, std::size_t cols) {
    Lp lp = random_matrix(rows, cols, 1);
    lp.row_lower = lp.row_upper = gaussian_vector(rows, 2);
    lp.cost.assign(cols, 0);
    lp.col_lower.assign(cols, -kInf);
    lp.col_upper.assign(cols, kInf);
    return lp;
  }

  static void add_column(Lp& lp, double cost, double lower, double upper = kInf) {
    for (Vector& row : lp.a) row.push_back(0);
    lp.cost.push_back(cost);
    lp.col_lower.push_back(lower);
    lp.col_upper.push_back(upper);
  }

  static void add_row(Lp& lp, Vector row, double lower, double upper = kInf) {
    row.resize(lp.cost.size());
    lp.a.push_back(std::move(row));
    lp.row_lower.push_back(lower);
    lp.row_upper.push_back(upper);
  }

  /// A free t with a cost of 1, above `over` times the excess of fᵀx over b, and above `under`
  /// times its shortfall.
  static void add_epigraph(Lp& lp, const Vector& f, double b, double over, double under) {
    add_column(lp, 1, -kInf);
    for (const double slope : {over, -under}) {
      Vector row(lp.cost.size());
      for (std::size_t j = 0; j < f.size(); ++j) row[j] = -slope * f[j];
      row.back() = 1;
      add_row(lp, row, -slope * b);
    }
  }

  static Lp split_regression(double quantile) {
    Lp lp = equations(kSamples, kCoefficients);
    for (std::size_t i = 0; i < kSamples; ++i) {
      add_column(lp, quantile, 0);
      lp.a[i].back() = 1;
      add_column(lp, 1 - quantile, 0);
      lp.a[i].back() = -1;
    }
    return lp;
  }

  static Lp epigraph_regression(double quantile) {
    const Lp data = equations(kSamples, kCoefficients);
    Lp lp = equations(0, kCoefficients);
    for (std::size_t i = 0; i < kSamples; ++i) {
      add_epigraph(lp, data.a[i], data.row_lower[i], 1 - quantile, quantile);
    }
    return lp;
  }

  /// Basis pursuit on [A, −A].
  static Lp pursuit_in_blocks() {
    Lp lp = equations(kMeasurements, kAtoms);
    lp.cost.assign(kAtoms, 1);
    lp.col_lower.assign(kAtoms, 0);
    for (std::size_t j = 0; j < kAtoms; ++j) {
      add_column(lp, 1, 0);
      for (Vector& row : lp.a) row.back() = -row[j];
    }
    return lp;
  }

  double optimum(const Lp& lp, Storage storage = Storage::sparse) {
    const Result result = run(lp, {}, storage);
    expect_optimal(world, lp, result);
    EXPECT_EQ(restarts, 0U);
    return result.quality.objective;
  }
};

TEST_F(Writings, ARegressionHasARowForEachCoefficientInAnyForm) {
  for (const double quantile : {0.5, 0.9}) {
    const double expected = optimum(split_regression(quantile));
    for (const Lp& lp :
         {epigraph_regression(quantile), disguise(epigraph_regression(quantile), 1, 3),
          disguise(split_regression(quantile), 1, 4)}) {
      EXPECT_NEAR(optimum(lp), expected, 1e-6 * expected);
      EXPECT_EQ(rows_left(), kCoefficients);
    }
  }
}

TEST_F(Writings, FixedColumnsAndRepeatedRowsChangeNothing) {
  Lp lp = epigraph_regression(0.5);
  const double expected = optimum(lp);
  for (std::size_t k = 0; k < 100; ++k) {
    add_column(lp, 1, 0, 0);
    for (std::size_t i = k; i < lp.a.size(); i += 7) lp.a[i].back() = 1;
  }
  for (std::size_t i = 0; i < 10; ++i) add_row(lp, lp.a[3 * i], lp.row_lower[3 * i]);
  EXPECT_NEAR(optimum(lp), expected, 1e-6 * expected);
  EXPECT_THAT(transforms(), Contains("dualize"));
  EXPECT_LE(rows_left(), kCoefficients + 10);
}

TEST_F(Writings, OppositeColumnsAreFoldedInAnyOrderAndStorage) {
  const Lp blocks = pursuit_in_blocks();
  const double expected = optimum(blocks);
  for (const Lp& lp : {blocks, disguise(blocks, 0, 5)}) {
    for (const Storage storage : {Storage::dense, Storage::sparse}) {
      EXPECT_NEAR(optimum(lp, storage), expected, 1e-6 * expected);
      EXPECT_EQ(plan.linear_algebra.folded_cols, kAtoms);
    }
  }
}

TEST_F(Writings, AnEpigraphOfAbsoluteValuesBecomesOppositeColumns) {
  const double expected = optimum(pursuit_in_blocks());
  Lp lp = equations(kMeasurements, kAtoms);
  for (std::size_t j = 0; j < kAtoms; ++j) {
    Vector atom(kAtoms);
    atom[j] = 1;
    add_epigraph(lp, atom, 0, 1, 1);
  }
  EXPECT_NEAR(optimum(disguise(lp, 0, 6)), expected, 1e-6 * expected);
  EXPECT_EQ(rows_left(), kMeasurements);
  EXPECT_EQ(plan.linear_algebra.folded_cols, kAtoms);
  EXPECT_EQ(transforms().at(0), "split");
}

TEST_F(Writings, AnyKinkIsSplitIfNoBoundStandsInTheWay) {
  for (const double least_t : {-kInf, 0.0, 0.1}) {
    Lp lp = equations(kMeasurements, kAtoms);
    const Vector kinks = gaussian_vector(kAtoms, 7);
    for (std::size_t j = 0; j < kAtoms; ++j) {
      Vector atom(kAtoms);
      atom[j] = 1;
      add_epigraph(lp, atom, j % 2 == 0 ? 0 : kinks[j], 1, j % 3 == 0 ? 1 : 4);
      lp.col_lower.back() = least_t;
      lp.cost[j] = 0.5 * std::cos(kinks[j]);
    }
    const double expected =
        solve(world.handle(), spread(world, lp), {.presolve = false}).quality.objective;
    EXPECT_NEAR(optimum(lp), expected, 1e-6 * std::abs(expected));
    EXPECT_EQ(std::ranges::count(transforms(), "split"), least_t <= 0 ? 1 : 0);
    const Result cold = run(lp);
    EXPECT_LT(solve_from(world.handle(), spread(world, lp), cold.solution).iterations,
              cold.iterations);

    Lp rising = lp;
    for (std::size_t j = 0; j < kAtoms; ++j) rising.cost[j] = 20 * kinks[j];
    expect_unbounded(world, rising, run(rising));
    add_row(lp, lp.a[0], lp.row_lower[0] + 1);
    expect_infeasible(world, lp, run(lp));
  }
}

TEST_F(Writings, AFullMatrixIsStoredDenselyHoweverItArrives) {
  Lp lp = equations(20, 1500);
  lp.cost.assign(lp.cost.size(), 1);
  lp.col_lower.clear();
  const double expected = optimum(lp, Storage::dense);
  EXPECT_THAT(transforms(), testing::IsEmpty());
  EXPECT_NEAR(optimum(lp, Storage::sparse), expected, 1e-6 * expected);
  EXPECT_THAT(transforms(), testing::ElementsAre("storage"));
}

TEST_F(Writings, AWarmStartGoesThroughTheTransforms) {
  const Lp lp = epigraph_regression(0.9);
  const Result cold = run(lp);
  const Result warm = solve_from(world.handle(), spread(world, lp), cold.solution);
  expect_optimal(world, lp, warm);
  EXPECT_EQ(warm.plan.transforms.back().rows, kCoefficients);
  EXPECT_LT(2 * warm.iterations, cold.iterations);
}

}  // namespace
}  // namespace skipm::test
