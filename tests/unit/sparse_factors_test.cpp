#include <cmath>

#include "linalg/sparse/sparse_factor.hpp"
#include "newton/augmented/augmented_factor.hpp"
#include "newton/sparse/sparse_direct.hpp"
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
    ASSERT_TRUE(factor.analysis().supernodal);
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
  for (const std::int64_t row : {factor.order().front(), factor.order().back()}) {
    double& diagonal = triangle.diagonal(static_cast<std::size_t>(row));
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
  const SparseDirect solver(context, matrix, std::make_shared<SparseColumns>(matrix.to_sparse()),
                            200);
  SparseKkt same(world, std::get<SparseColumns>(problem.matrix), 200);
  const SparseTriangle& held = same.triangle();
  const auto bytes =
      static_cast<double>(std::span(held.rows).size_bytes() + ConstSpan(held.values).size_bytes());
  EXPECT_GE(solver.bytes(world.size(), false), bytes);
  EXPECT_GE(solver.bytes(world.size(), true), bytes + 8 * solver.analysis().nonzeros);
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
