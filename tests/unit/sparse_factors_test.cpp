#include <cmath>

#include "linalg/sparse/sparse_factor.hpp"
#include "newton/augmented/augmented_factor.hpp"
#include "newton/sparse/replicated_system.hpp"
#include "newton/sparse/sparse_direct.hpp"
#include "parallel/blas_threads.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

class SparseFactors : public ParallelTest {};

/// A symmetric matrix with a dominant diagonal. Its factor has a large dense block at the end, and
/// many tiny supernodes before it.
std::vector<Vector> dominant_matrix(std::size_t order, std::uint64_t seed) {
  std::vector<Vector> a = random_matrix(order, order, seed, 8.0 / static_cast<double>(order)).a;
  for (std::size_t i = 0; i < order; ++i) {
    for (std::size_t j = 0; j < i; ++j) a[j][i] = a[i][j];
  }
  for (std::size_t i = 0; i < order; ++i) {
    double sum = 1;
    for (const double entry : a[i]) sum += std::abs(entry);
    a[i][i] = sum;
  }
  return a;
}

SparseTriangle lower_triangle(const std::vector<Vector>& a) {
  SparseTriangle triangle;
  for (std::size_t j = 0; j < a.size(); ++j) {
    for (std::size_t i = j; i < a.size(); ++i) {
      if (a[i][j] != 0) triangle.push(i, a[i][j]);
    }
    triangle.end_column();
  }
  return triangle;
}

TEST_F(SparseFactors, SupernodesSolveWithEachNewSetOfValues) {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    std::vector<Vector> a = dominant_matrix(500, seed);
    SparseTriangle triangle = lower_triangle(a);
    SparseFactor factor(triangle);
    ASSERT_TRUE(factor.counts().is_supernodal());
    for (const double shift : {0.0, 5.0}) {
      for (std::size_t j = 0; j < a.size(); ++j) triangle.diagonal(j) = a[j][j] += shift;
      ASSERT_TRUE(factor.factor());
      const Vector x = gaussian_vector(a.size(), seed);
      Vector b;
      for (const Vector& row : a) b.push_back(dot(row, x));
      factor.solve(b);
      EXPECT_THAT(b, near(x, 1e-12));
    }
  }
}

TEST_F(SparseFactors, ANegativePivotIsReportedWhereverItLies) {
  SparseTriangle triangle = lower_triangle(dominant_matrix(500, 7));
  SparseFactor factor(triangle);
  for (const Node row : {factor.order().front(), factor.order().back()}) {
    double& diagonal = triangle.diagonal(row);
    diagonal = -diagonal;
    EXPECT_FALSE(factor.factor());
    diagonal = -diagonal;
    EXPECT_TRUE(factor.factor());
  }
}

TEST_F(SparseFactors, ABorderWithNegativePivotsIsSolved) {
  constexpr NegativeRows kBorder{440, 500};
  std::vector<Vector> a = dominant_matrix(kBorder.end, 3);
  for (std::size_t i = kBorder.first; i < kBorder.end; ++i) a[i][i] = -a[i][i];
  SparseTriangle triangle = lower_triangle(a);
  SparseFactor factor(triangle, kBorder, WeakPivots::regularize);
  const std::vector<DoubleDouble> extended(triangle.values.begin(), triangle.values.end());
  const Vector x = gaussian_vector(a.size(), 1);
  for (const bool is_extended : {false, true, false}) {
    ASSERT_TRUE(is_extended ? factor.factor(extended, [] { return false; }) : factor.factor());
    Vector b;
    for (const Vector& row : a) b.push_back(dot(row, x));
    factor.solve(b);
    EXPECT_THAT(b, near(x, 1e-12));
  }
}

TEST_F(SparseFactors, TwiceThePrecisionKeepsWhatRoundingLoses) {
  // The last entry is 1 + 1e-20, so the second pivot is 1e-20.
  SparseTriangle triangle = lower_triangle({{1, 1}, {1, 1}});
  std::vector<DoubleDouble> values(3, 1.0);
  values[2] += 1e-20;
  SparseFactor factor(triangle, {}, WeakPivots::regularize);
  ASSERT_TRUE(factor.factor(values, [] { return false; }));
  Vector v{0, 1e-20};
  factor.solve(v);
  EXPECT_THAT(v, near({-1, 1}, 1e-10));

  // In double precision that pivot is 0, and is raised. A consistent system is still solved.
  ASSERT_TRUE(factor.factor());
  v = {2, 2};
  factor.solve(v);
  EXPECT_NEAR(v[0] + v[1], 2, 1e-12);
}

TEST_F(SparseFactors, ThreadsChangeNoBit) {
  const std::vector<Vector> a = dominant_matrix(1200, 5);
  SparseTriangle triangle = lower_triangle(a);
  for (std::size_t j = 1100; j < a.size(); ++j) triangle.diagonal(j) *= -1;
  const auto solution = [&](std::size_t threads) {
    const ThreadTeam team(threads);
    const BlasThreads serial(1);
    SparseFactor factor(triangle, {1100, a.size()});
    EXPECT_TRUE(factor.factor());
    Vector v = gaussian_vector(a.size(), 1);
    factor.solve(v);
    return v;
  };
  EXPECT_EQ(solution(3), solution(1));

  // The threads that wait for a refused panel must give up too.
  const ThreadTeam team(3);
  EXPECT_FALSE(SparseFactor(triangle).factor());
}

TEST_F(SparseFactors, ThreadsCoverASubtreeThatIsNoRangeOfPanels) {
  // Node 0 is a light child of the negative node 201, and the clique from 1 to 200 a heavy child of
  // node 202. These two begin one supernode, which is cut between them.
  constexpr Node kNegative = 201;
  constexpr Node kOrder = 600;
  const Graph graph = lists_of(kOrder, [&](auto add) {
    for (Node i = 0; i < kOrder; ++i) {
      for (Node j = 0; j < i; ++j) {
        if (j == 0 ? i != kNegative : j < kNegative && i >= kNegative && i != kNegative + 1)
          continue;
        add(i, j);
        add(j, i);
      }
    }
  });
  Elimination elimination{first_nodes(kOrder), {}, {}, {}};
  for (Node j = 0; j < kOrder; ++j) {
    elimination.parents.push_back(j == 0 ? kNegative : j + (j + 1 == kNegative ? 2 : 1));
    elimination.lengths.push_back(j == 0 ? 2 : j < kNegative ? kNegative + 1 - j : kOrder - j);
  }
  const Supernodes pattern(graph, elimination, [](Node node) { return node == kNegative; });
  SupernodalCholesky<double> factor(pattern);
  const Span values = factor.cleared_values();
  for (Node j = 0; j < kOrder; ++j)
    values[pattern.place_of(j, j)] = pattern.order()[j] == kNegative ? -4 : 4;

  const ThreadTeam team(2);
  const auto never = [] { return false; };
  StopPoll poll(never);
  factor.factor({}, WeakPivots::refuse, poll);
  Vector x(factor.solve_size(), 1);
  factor.solve_forward(x.data(), false);
  x.resize(kOrder);
  EXPECT_THAT(x, testing::Each(0.5));
}

TEST_F(SparseFactors, MumpsTakesEachRanksTermOfTheMatrix) {
  Lp lp = random_matrix(120, 400, 1, 0.03);
  for (Vector& row : lp.a) row[7] = 1;  // A long column.
  lp.a[5] = lp.a[4];                    // A dependent row.
  const Problem problem = spread(world, lp);
  const ConstraintMatrix matrix = unscaled(world, problem);
  const Vector h = share(world, gaussian_vector(400, 2));
  Vector r = gaussian_vector(120, 3);
  r[5] = r[4];
  Vector weights = share(world, gaussian_vector(400, 4));
  for (double& weight : weights) weight = std::exp(weight);
  Context context(world, kInf);
  const auto dx = [&](bool is_distributed) {
    auto system = std::make_unique<ReplicatedSystem>(
        context, matrix, std::make_shared<SparseColumns>(matrix.to_sparse()), 40);
    if (is_distributed) system->distribute();
    SparseDirect solver(context, std::move(system));
    NewtonStep step{.dx = {}, .dy = Vector(r.size()), .correction = {}};
    EXPECT_TRUE(solver.factor(weights, 1e-16, 1) &&
                solver.solve({h, r}, {.primal = 1e-11, .dual = 1e-11}, step));
    EXPECT_LE(step.primal_error, 1e-11);
    return step.dx;
  };
  EXPECT_THAT(dx(true), near(dx(false), 1e-8));
}

TEST_F(SparseFactors, ALongFactorisationCanBeStopped) {
  constexpr std::size_t kOrder = 3000;
  constexpr std::size_t kBand = 400;
  SparseTriangle triangle;
  for (std::size_t j = 0; j < kOrder; ++j) {
    for (std::size_t i = j; i < std::min(j + kBand, kOrder); ++i)
      triangle.push(i, i == j ? 1 : 1e-3);
    triangle.end_column();
  }
  SparseFactor factor(triangle);
  EXPECT_FALSE(factor.factor([] { return true; }));
  EXPECT_TRUE(factor.factor());
}

TEST_F(SparseFactors, EveryRanksCopyOfThePatternIsCounted) {
  const Problem problem = spread(world, random_matrix(200, 2000, 1, 0.02));
  const ConstraintMatrix matrix = unscaled(world, problem);
  Context context(world, kInf);
  const ReplicatedSystem solver(context, matrix,
                                std::make_shared<SparseColumns>(matrix.to_sparse()), 200);
  SparseKkt same(world, std::get<SparseColumns>(problem.matrix), 200);
  const SparseTriangle& held = same.triangle();
  const auto bytes =
      static_cast<double>(std::span(held.rows).size_bytes() + ConstSpan(held.values).size_bytes());
  EXPECT_GE(solver.bytes(world.size(), false), bytes);
  EXPECT_GE(solver.bytes(world.size(), true), bytes + 8 * solver.shape().factor.nonzeros);
}

/// MUMPS cannot be interrupted.
TEST_F(SparseFactors, NoFactorisationBeginsThatWouldOutlastTheTimeLimit) {
  const Problem problem = spread(world, random_matrix(20, 60, 1, 0.3));
  const ConstraintMatrix a = unscaled(world, problem);
  Context context(world, 1000);
  AugmentedMatrix matrix(context, a, nullptr);
  const Vector weights(a.cols(), 1);
  matrix.set(weights, 1e-8);
  AugmentedFactor factor(matrix, std::vector<char>(a.cols(), 1), AugmentedMatrix::Blocks::both);
  factor.choose_pivots();
  EXPECT_TRUE(factor.factor(0));
  context.reserve_seconds(world.is_root() ? 1000 : 1);
  EXPECT_FALSE(factor.factor(0));
}

}  // namespace
}  // namespace skipm::test
