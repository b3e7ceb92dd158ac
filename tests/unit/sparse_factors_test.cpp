#include <cmath>

#include "linalg/sparse/sparse_factor.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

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

TEST(SparseFactors, SupernodesSolveWithEachNewSetOfValues) {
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

TEST(SparseFactors, ANegativePivotIsReportedWhereverItLies) {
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

}  // namespace
}  // namespace skipm::test
