#include "skipm/transport.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

class Transport : public ParallelTest {
 protected:
  /// Gaussian clouds with unequal masses, and the costs between them by plain loops.
  void draw(std::size_t sources, std::size_t targets, std::size_t dimension,
            Metric metric = Metric::sqeuclidean) {
    from = gaussian_vector(sources * dimension, 1);
    to = gaussian_vector(targets * dimension, 2);
    for (double& coordinate : to) coordinate = 0.5 + 1.5 * coordinate;
    a = masses(sources, 3);
    b = masses(targets, 4);
    points = {dimension, from, to, metric};
    costs.clear();
    for (std::size_t i = 0; i < sources; ++i) {
      for (std::size_t j = 0; j < targets; ++j)
        costs.push_back(distance(ConstSpan(from).subspan(i * dimension, dimension),
                                 ConstSpan(to).subspan(j * dimension, dimension)));
    }
  }

  static Vector masses(std::size_t count, std::uint64_t seed) {
    Vector values = gaussian_vector(count, seed);
    for (double& value : values) value *= value;
    divide(values, std::reduce(values.begin(), values.end()));
    return values;
  }

  [[nodiscard]] double distance(ConstSpan s, ConstSpan t) const {
    Vector d(s.begin(), s.end());
    add_scaled(-1, t, d);
    if (points.metric == Metric::cosine) return 1 - dot(s, t) / (norm(s) * norm(t));
    if (points.metric == Metric::chebyshev) return max_norm(d);
    if (points.metric == Metric::euclidean) return norm(d);
    if (points.metric == Metric::sqeuclidean) return dot(d, d);
    return std::accumulate(d.begin(), d.end(), 0.0,
                           [](double sum, double v) { return sum + std::abs(v); });
  }

  /// A feasible plan and feasible potentials of the same value prove each other optimal.
  void expect_optimal_plan(const TransportResult& result) const {
    ASSERT_EQ(result.status, Status::optimal);
    EXPECT_EQ(result.crossover, Crossover::polished);
    EXPECT_LT(result.shipments.size(), a.size() + b.size());
    Vector sent(a.size());
    Vector received(b.size());
    double value = 0;
    for (const auto& [i, j, mass] : result.shipments) {
      sent[i] += mass;
      received[j] += mass;
      value += mass * costs[i * b.size() + j];
    }
    EXPECT_THAT(sent, near(a, 1e-11));
    EXPECT_THAT(received, near(b, 1e-11));
    EXPECT_NEAR(result.quality.objective, value, 1e-10 * (1 + std::abs(value)));

    const ConstSpan u = ConstSpan(result.solution.y).first(a.size());
    const ConstSpan v = ConstSpan(result.solution.y).last(b.size());
    double violation = 0;
    for (std::size_t k = 0; k < costs.size(); ++k)
      raise_to(violation, u[k / b.size()] + v[k % b.size()] - costs[k]);
    EXPECT_LT(violation, 1e-7 * (1 + std::abs(value)));
    EXPECT_NEAR(dot(u, a) + dot(v, b), value, 1e-7 * (1 + std::abs(value)));
  }

  /// This rank's columns of the LP, with the rows in a random order.
  [[nodiscard]] Problem in_general_form(double target_sign) const {
    Indices row_of(a.size() + b.size());
    std::iota(row_of.begin(), row_of.end(), std::size_t{0});
    std::ranges::shuffle(row_of, std::mt19937_64(1));
    const Share cols = even_share(world, costs.size());
    SparseColumns matrix = build_sparse(row_of.size(), cols.local, [&](std::size_t k, auto visit) {
      visit(row_of[(cols.first + k) / b.size()], 1);
      visit(row_of[a.size() + (cols.first + k) % b.size()], target_sign);
    });
    canonicalize(matrix);
    Vector bounds(row_of.size());
    for (std::size_t i = 0; i < bounds.size(); ++i)
      bounds[row_of[i]] = i < a.size() ? a[i] : target_sign * b[i - a.size()];
    return {.matrix = std::move(matrix),
            .cost = share(world, costs),
            .col_lower = Vector(cols.local),
            .col_upper = Vector(cols.local, kInf),
            .row_lower = bounds,
            .row_upper = bounds};
  }

  Vector from;
  Vector to;
  Vector a;
  Vector b;
  Vector costs;
  PointClouds points;
};

TEST_F(Transport, EveryMetricGivesAnOptimalSparsePlan) {
  for (const auto& [name, metric] : names(Metric{})) {
    for (const std::size_t dimension : {1U, 3U, 20U}) {
      SCOPED_TRACE(fmt::format("{} in {}", name, dimension));
      draw(70, 45, dimension, metric);
      expect_optimal_plan(solve_transport(world.handle(), points, {a, b}));
    }
  }
}

TEST_F(Transport, FewOfThePairsAreEverHeld) {
  draw(600, 700, 2);
  const TransportResult result = solve_transport(world.handle(), points, {a, b}, {.threads = 2});
  expect_optimal_plan(result);
  EXPECT_LT(result.members, 20U * 1300);
}

TEST_F(Transport, ThereMayBeFewerPointsThanRanks) {
  for (const auto& [sources, targets] : {std::pair(1U, 1U), {1U, 5U}, {5U, 1U}, {2U, 300U}}) {
    draw(sources, targets, 2);
    expect_optimal_plan(solve_transport(world.handle(), points, {a, b}));
  }
}

TEST_F(Transport, GivenCostsMayBeTiedNegativeOrHuge) {
  draw(60, 60, 2);
  std::ranges::fill(a, 1.0 / 60);
  b = a;
  const Vector given = costs;
  for (const auto change :
       {+[](double) { return 0.0; }, +[](double c) { return std::floor(c / 3); },
        +[](double c) { return -c; }, +[](double c) { return c < 25 ? c : 1e9; }}) {
    std::ranges::transform(given, costs.begin(), change);
    expect_optimal_plan(solve_transport(world.handle(), costs, {a, b}));
  }
}

TEST_F(Transport, PointsMayHaveNoMass) {
  draw(50, 50, 2);
  for (std::size_t k = 0; k < 50; k += 2) {
    a[k + 1] += std::exchange(a[k], 0);
    b[k] += std::exchange(b[k + 1], 0);
  }
  expect_optimal_plan(solve_transport(world.handle(), points, {a, b}));
}

TEST_F(Transport, BadDataAreRefused) {
  draw(4, 3, 2);
  const auto error = [&] {
    return error_of([&] { solve_transport(world.handle(), points, {a, b}); });
  };
  to[3] = NAN;
  EXPECT_THAT(error(), testing::HasSubstr("target 1 has a coordinate that is not finite"));
  b[0] += 0.5;
  EXPECT_THAT(error(), testing::HasSubstr("must be equal"));
  a[2] = -1;
  EXPECT_THAT(error(), testing::HasSubstr("the mass of source 2 is -1"));
}

TEST_F(Transport, AModelInGeneralFormTakesFewIterations) {
  draw(300, 280, 2);
  const double expected = solve_transport(world.handle(), points, {a, b}).quality.objective;
  const auto expect_quickly_solved = [&](const Problem& problem) {
    const Result result = solve(world.handle(), problem, {.working_set = Switch::on});
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_NEAR(std::abs(result.quality.objective), expected, 1e-7 * expected);
    EXPECT_LE(result.iterations, 50U);
    EXPECT_LT(result.members, 20U * 580);
  };
  expect_quickly_solved(in_general_form(1));

  Problem network = in_general_form(-1);
  network.maximize = true;
  divide(network.cost, -1);
  expect_quickly_solved(network);

  // At most the supply, and at least the demand.
  std::ranges::fill(network.row_lower, -kInf);
  expect_quickly_solved(network);
}

}  // namespace
}  // namespace skipm::test
