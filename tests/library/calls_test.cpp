#include <cmath>
#include <stdexcept>

#include "library/support.hpp"
#include "skipm/svm.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

class Calls : public testing::Test {
 protected:
  MPI_Comm world = MPI_COMM_WORLD;
  const bool last = rank_in(world) + 1 == size_of(world);
  Known known = known_lp(world, 12, 400, 1);
  DenseColumns& dense = std::get<DenseColumns>(known.problem.matrix);
};

TEST_F(Calls, BorrowedColumnsAreReadWhereTheyAre) {
  for (const Options& options :
       {Options{}, {.precond = Precond::hybrid}, {.dualize = Switch::on}}) {
    std::vector<double> mine(dense.values.size() + 1);
    const std::span<double> misaligned = std::span(mine).subspan(1);
    Problem problem = known.problem;
    problem.matrix = DenseColumns{.rows = dense.rows, .cols = dense.cols, .borrowed = misaligned};
    std::ranges::copy(dense.values, misaligned.begin());

    const Result result = solve(world, problem, options);
    expect_solved(known, result);
    EXPECT_EQ(result.solution.x, solve(world, known.problem, options).solution.x);
    EXPECT_TRUE(std::ranges::equal(misaligned, dense.values));
  }
}

TEST_F(Calls, SparseColumnsGiveTheSameOptimum) {
  SparseColumns sparse{.rows = dense.rows, .values = dense.values};
  for (std::size_t k = 0; k < dense.values.size(); ++k) {
    sparse.indices.push_back(static_cast<std::uint32_t>(k % dense.rows));
    if ((k + 1) % dense.rows == 0) sparse.starts.push_back(k + 1);
  }
  known.problem.matrix = sparse;
  expect_solved(known, solve(world, known.problem));
}

TEST_F(Calls, AHugeBoundIsInfiniteAsInAFile) {
  for (const double huge : {1e20, std::numeric_limits<double>::max()}) {
    const Problem problem{.matrix = DenseColumns{.rows = 1, .cols = 1, .values = {1}},
                          .cost = {-1},
                          .col_lower = {-huge},
                          .col_upper = {huge},
                          .row_lower = {0},
                          .row_upper = {huge}};
    EXPECT_EQ(solve(world, problem).status, Status::unbounded);
  }
}

TEST_F(Calls, OneRanksCallbackStopsAll) {
  std::vector<std::size_t> seen;
  const Observer observer{.on_iteration = [&](const Iteration& iteration) {
    seen.push_back(iteration.number);
    return last && iteration.number == 2 ? Action::stop : Action::proceed;
  }};
  const Result result = solve(world, known.problem, {}, observer);
  EXPECT_EQ(result.status, Status::interrupted);
  EXPECT_EQ(result.iterations, 2U);
  EXPECT_THAT(seen, testing::ElementsAre(0, 1, 2));
  expect_solved(known, solve_from(world, known.problem, result.solution));
}

TEST_F(Calls, ARequestToStopNeedNotBeRepeated) {
  for (int due = 1; due < 30; due += 4) {
    int asked = 0;
    const Result result = solve(world, known.problem, {.precond = Precond::hybrid},
                                {.should_stop = [&] { return last && ++asked == due; }});
    EXPECT_EQ(result.status, Status::interrupted) << due;
  }
}

TEST_F(Calls, ACallbackThatThrowsLeavesNoRankWaiting) {
  const auto fail = [&] {
    if (last) throw std::domain_error("the host's own");
    return false;
  };
  for (const Observer& observer :
       {Observer{.on_iteration =
                     [&](const Iteration&) { return fail() ? Action::stop : Action::proceed; }},
        Observer{.on_note = [&](std::string_view) { fail(); }}, Observer{.should_stop = fail}}) {
    if (last) {
      EXPECT_THROW(solve(world, known.problem, {}, observer), std::domain_error);
    } else {
      EXPECT_EQ(solve(world, known.problem, {}, observer).status, Status::interrupted);
    }
  }
  expect_solved(known, solve(world, known.problem));
}

TEST_F(Calls, AWarmStartSavesIterationsAfterAChangeOfEitherSide) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Problem problem = known_lp(world, 20, 600, seed).problem;
    const Solution earlier = solve(world, problem).solution;
    for (std::vector<double>* changed : {&problem.cost, &problem.row_lower}) {
      for (double& entry : *changed) entry *= 1 + 0.01 * std::sin(1e3 * entry);
      problem.row_upper = problem.row_lower;
      const Result cold = solve(world, problem);
      const Result warm = solve_from(world, problem, earlier);
      EXPECT_EQ(warm.status, Status::optimal);
      EXPECT_NEAR(warm.quality.objective, cold.quality.objective, 1e-5);
      EXPECT_LT(warm.iterations, cold.iterations) << seed;
    }
  }
}

TEST_F(Calls, AUselessStartCostsTimeButNotTheAnswer) {
  for (const double value : {0.0, -1.0, 1e-30, 1e9, 1e200}) {
    SCOPED_TRACE(value);
    const Solution start{.x = std::vector(dense.cols, value), .y = std::vector(dense.rows, value)};
    expect_solved(known, solve_from(world, known.problem, start));
  }
}

TEST_F(Calls, AFaultOnOneRankIsRefusedOnAll) {
  const auto refusal_after = [&](const std::function<void(Problem&, Options&)>& change) {
    Problem problem = known.problem;
    Options options;
    if (last) change(problem, options);
    return error_of([&] { solve(world, problem, options); });
  };
  EXPECT_THAT(refusal_after([](Problem& p, Options&) { p.cost.pop_back(); }),
              HasSubstr("same number of columns"));
  EXPECT_THAT(refusal_after([&](Problem& p, Options&) {
                std::get<DenseColumns>(p.matrix).borrowed = dense.values;
              }),
              HasSubstr("not both"));
  EXPECT_THAT(refusal_after([](Problem&, Options& o) { o.threads = 0; }), HasSubstr("threads"));
  EXPECT_EQ(refusal_after([](Problem&, Options& o) { o.time_limit = 1e6; }), "no error");
  EXPECT_EQ(refusal_after([](Problem&, Options& o) { o.seed = std::uint64_t{1} << 60U; }),
            size_of(world) > 1 ? "the ranks disagree on the options" : "no error");
  EXPECT_THAT(error_of([&] { solve_from(world, known.problem, {}); }), HasSubstr("a start needs"));
  EXPECT_THAT(error_of([&] { solve(MPI_COMM_NULL, known.problem); }), HasSubstr("MPI_COMM_NULL"));
}

TEST_F(Calls, AnSvmOnDenseFeaturesOfTheLastRank) {
  // Feature 2 separates the samples with the weight 1/2, and feature 1 would need 2.
  const std::vector<double> values{1, 0, 5, 1};
  const Columns features =
      last ? DenseColumns{.rows = 2, .cols = 2, .borrowed = values} : DenseColumns{.rows = 2};
  const Result result = solve(world, formulate_svm(world, features, std::vector{1.0, -1.0}));
  const Hyperplane plane = extract_hyperplane(world, features, result.solution, 1e-7);
  EXPECT_NEAR(plane.bias, -1.5, 1e-6);
  const std::vector<double> weights = last ? std::vector{0.0, 0.5} : std::vector<double>();
  EXPECT_THAT(plane.weights, testing::Pointwise(testing::DoubleNear(1e-6), weights));

  EXPECT_THAT(error_of([&] {
                formulate_svm(world, features, std::vector{1.0, 0.0});
              }),
              HasSubstr("1 or -1"));
  EXPECT_THAT(error_of([&] { formulate_svm(world, features, std::vector{1.0}); }),
              HasSubstr("for each sample"));
  EXPECT_THAT(error_of([&] { extract_hyperplane(world, features, {}); }),
              HasSubstr("not one of the SVM"));
}

}  // namespace
}  // namespace skipm::test
