#include <algorithm>
#include <stdexcept>

#include "models/generators.hpp"
#include "skipm/column_source.hpp"
#include "skipm/storage.hpp"
#include "support/fixtures.hpp"
#include "support/planted.hpp"

namespace skipm::test {
namespace {

/// The products of stored columns, which the solver then knows nothing else of.
class ProductsOf final : public MatrixOperator {
 public:
  explicit ProductsOf(Columns stored) : stored_(std::move(stored)), matrix_(view_of(stored_)) {}

  void multiply(ConstSpan x, Span product) override {
    if (++products == failing_product) throw std::domain_error("no such product");
    matrix_->multiply(x, product);
  }

  void multiply_transposed(ConstSpan y, Span prices) override {
    matrix_->multiply_transposed(y, prices);
    divide(prices, error_of_transpose);
  }

  std::size_t products = 0;
  std::size_t failing_product = 0;
  double error_of_transpose = 1;

 private:
  Columns stored_;
  std::unique_ptr<Matrix> matrix_;
};

/// Offers only the best of a rank's stored columns, as a knapsack oracle would.
class BestColumn final : public ColumnSource {
 public:
  explicit BestColumn(Problem whole) : problem(std::move(whole)) {}

  std::vector<Offer> price(const PricingRequest& request) override {
    std::vector<Offer> offers;
    for (std::size_t j = 0; j < problem.local_cols(); ++j)
      offers.push_back(
          {j, request.cost_weight * problem.cost[j] - dot_column(problem.matrix, j, request.y)});
    std::ranges::sort(offers, {}, &Offer::reduced_cost);
    offers.resize(std::min(offers.size(), std::size_t{1}));
    return offers;
  }

  SourceColumns columns(std::span<const std::uint64_t> ids) override {
    const auto walk = [&](std::size_t k, auto visit) {
      for_each_entry(problem.matrix, ids[k], visit);
    };
    SourceColumns found{.matrix = build_sparse(problem.rows(), ids.size(), walk)};
    for (const std::uint64_t id : ids) found.cost.push_back(problem.cost[id] * spoiler);
    return found;
  }

  Problem problem;
  double spoiler = 1;
};

class ColumnSources : public ParallelTest {
 protected:
  Problem as_operator(const Lp& lp) {
    Problem problem = spread(world, lp);
    products = std::make_shared<ProductsOf>(std::exchange(problem.matrix, {}));
    problem.storage = operator_storage(problem.rows(), problem.local_cols(), products);
    return problem;
  }

  Lp generated(Family family, std::size_t rows, std::size_t cols) {
    return gather(self, generate(self, {.family = family, .rows = rows, .cols = cols}));
  }

  SourceResult solve_by_oracle(const Lp& lp, double spoiler = 1) {
    BestColumn source(spread(world, lp));
    source.spoiler = world.is_root() ? spoiler : 1;
    const Problem rows{
        .row_lower = lp.row_lower, .row_upper = lp.row_upper, .maximize = lp.maximize};
    return solve_with_source(world.handle(), rows, source);
  }

  static constexpr Options kGenerating{.working_set = Switch::on};
  std::shared_ptr<ProductsOf> products;
};

TEST_F(ColumnSources, AnOperatorGivesEveryStatusWithItsProof) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    const Options options = seed % 6 == 0 ? Options{} : kGenerating;
    const auto solved = [&](const Lp& lp) {
      return solve(world.handle(), as_operator(lp), options);
    };
    const Lp optimal = plant(Status::optimal, seed).lp;
    expect_optimal(world, optimal, solved(optimal));
    if (seed >= 20) continue;
    const Lp infeasible = plant(Status::infeasible, seed).lp;
    expect_infeasible(world, infeasible, solved(infeasible));
    const Lp unbounded = plant(Status::unbounded, seed).lp;
    expect_unbounded(world, unbounded, solved(unbounded));
  }
}

TEST_F(ColumnSources, AWideOperatorIsAskedForFewColumns) {
  for (const Family family :
       {Family::dense, Family::basis_pursuit, Family::svm, Family::elastic_net}) {
    const Lp lp = generated(family, 20, family == Family::svm ? 4001 : 4020);
    const Result result = solve(world.handle(), as_operator(lp), kGenerating);
    expect_optimal(world, lp, result);
    EXPECT_LT(products->products, 600U);
  }
}

TEST_F(ColumnSources, AnOperatorsAnswerCanBePolishedAndUsedAsAStart) {
  const Lp lp = generated(Family::dense, 20, 2000);
  const Problem problem = as_operator(lp);
  const Result first =
      solve(world.handle(), problem, {.working_set = Switch::on, .crossover = Switch::on});
  expect_optimal(world, lp, first);
  EXPECT_EQ(first.crossover, Crossover::polished);
  EXPECT_EQ(std::ranges::count(gather(world, first.solution.x), 0.0), 1980);

  const Result again = solve_from(world.handle(), problem, first.solution, kGenerating);
  expect_optimal(world, lp, again);
  EXPECT_LT(again.rounds, first.rounds);
}

TEST_F(ColumnSources, ATransposeThatDisagreesIsRefused) {
  const Problem problem = as_operator(generated(Family::dense, 5, 50));
  products->error_of_transpose = 1.001;
  EXPECT_THAT(error_of([&] { solve(world.handle(), problem); }), testing::HasSubstr("disagree"));
}

TEST_F(ColumnSources, AnExceptionOnOneRankEndsTheSolveOnAll) {
  const Problem problem = as_operator(generated(Family::dense, 10, 500));
  const bool is_last = world.rank() + 1 == world.size();
  products->failing_product = is_last ? 5 : 0;
  if (is_last) {
    EXPECT_THROW(solve(world.handle(), problem, kGenerating), std::domain_error);
  } else {
    EXPECT_THAT(error_of([&] { solve(world.handle(), problem, kGenerating); }),
                testing::HasSubstr("no such product"));
  }
  EXPECT_EQ(solve(world.handle(), problem, kGenerating).status, Status::optimal);
}

TEST_F(ColumnSources, AStopIsNeverTakenForAnOptimum) {
  const Problem problem = as_operator(generated(Family::dense, 10, 500));
  for (const std::size_t allowed : {0U, 10U, 25U}) {
    products->products = 0;
    const Observer observer{.should_stop = [&] { return products->products > allowed; }};
    EXPECT_EQ(solve(world.handle(), problem, kGenerating, observer).status, Status::interrupted);
  }
}

TEST_F(ColumnSources, AnOracleOfOneColumnReachesTheOptimum) {
  Lp lp = generated(Family::dense, 6, 300);
  const double expected = solve(world.handle(), spread(world, lp)).quality.objective;
  for (const double sense : {1, -1}) {
    lp.maximize = sense < 0;
    divide(lp.cost, sense);
    const SourceResult result = solve_by_oracle(lp);
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_NEAR(result.quality.objective, sense * expected, 1e-7 * std::abs(expected));
    EXPECT_EQ(result.solution.x.size(), result.ids.size());
    EXPECT_LT(result.members, 100U);
  }
}

TEST_F(ColumnSources, AnOracleProvesInfeasibility) {
  const Lp lp{.a = {{1, 2, 3, 4}, {1, 1, 1, 1}},
              .row_lower = {5, 1},
              .row_upper = {5, 1},
              .cost = {1, 2, 3, 4}};
  EXPECT_EQ(solve_by_oracle(lp).status, Status::infeasible);
}

TEST_F(ColumnSources, AnInvalidColumnIsRefusedOnAllRanks) {
  EXPECT_THAT(error_of([&] { solve_by_oracle(generated(Family::dense, 4, 30), NAN); }),
              testing::HasSubstr("not finite"));
}

}  // namespace
}  // namespace skipm::test
