#include <hwy/targets.h>

#include <cmath>
#include <set>

#include "linalg/dense/dense_kernels.hpp"
#include "linalg/matrix/dense_block.hpp"
#include "linalg/matrix/storage.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

constexpr double kRounding = 1e-10;

class Kernels : public ParallelTest {};

using Rows = std::vector<Vector>;

Vector times(const Rows& a, ConstSpan x) {
  Vector product;
  for (const Vector& row : a) product.push_back(dot(row, x));
  return product;
}

Vector transposed_times(const Rows& a, ConstSpan y) {
  Vector product(a.front().size());
  for (std::size_t i = 0; i < a.size(); ++i) add_scaled(y[i], a[i], product);
  return product;
}

Vector absolute(Vector v) {
  for (double& entry : v) entry = std::abs(entry);
  return v;
}

void expect_products(const ColumnSlice& slice, const Rows& a) {
  const Vector v = gaussian_vector(slice.rows(), 1);
  const Vector weights = absolute(gaussian_vector(slice.cols(), 2));
  Vector sum(slice.rows(), NAN);
  slice.multiply(weights, sum);
  EXPECT_THAT(sum, near(times(a, weights), kRounding));

  std::size_t next = 0;
  const auto weigh = [&](std::size_t first, Span block) {
    EXPECT_EQ(std::exchange(next, first + block.size()), first);
    scale_by(ConstSpan(weights).subspan(first), block);
  };
  slice.sweep(v, weigh, sum);
  Vector expected = transposed_times(a, v);
  scale_by(weights, expected);
  EXPECT_EQ(next, slice.cols());
  EXPECT_THAT(sum, near(times(a, expected), kRounding));
}

void expect_subset_products(const ColumnSlice& slice, const Rows& a) {
  const Vector v = gaussian_vector(slice.rows(), 3);
  const Vector all_dots = transposed_times(a, v);
  std::vector<std::size_t> subset;
  Vector weights = absolute(gaussian_vector(slice.cols(), 4));
  Vector masked(slice.cols());
  Vector subset_weights;
  Vector subset_dots;
  for (std::size_t j = 0; j < slice.cols(); ++j) {
    if (j % 3 == 1) continue;
    subset.push_back(j);
    subset_weights.push_back(masked[j] = weights[j]);
    subset_dots.push_back(all_dots[j]);
  }

  Vector sum(slice.rows(), NAN);
  slice.combine(subset, subset_weights, sum);
  EXPECT_THAT(sum, near(times(a, masked), kRounding));
  Vector dots(subset.size(), NAN);
  slice.dots(subset, v, dots);
  EXPECT_THAT(dots, near(subset_dots, kRounding));

  SquareMatrix gram(slice.rows());
  slice.gram(subset, weights, gram);
  for (std::size_t j = 0; j < slice.rows(); j += 5) {
    Vector row = a[j];
    scale_by(masked, row);
    Vector expected = times(a, row);
    expected.resize(j + 1);
    EXPECT_THAT(Vector(gram.upper_column(j).begin(), gram.upper_column(j).end()),
                near(expected, kRounding));
  }
}

void expect_sizes(const Matrix& slice, Rows a) {
  const Vector r = absolute(gaussian_vector(slice.rows(), 5));
  const Vector c = absolute(gaussian_vector(slice.cols(), 6));
  const Vector signed_price = transposed_times(a, r);
  Vector row_max(slice.rows());
  Vector col_max(slice.cols());
  Vector norms(slice.cols());
  for (std::size_t i = 0; i < slice.rows(); ++i) {
    a[i] = absolute(a[i]);
    for (std::size_t j = 0; j < slice.cols(); ++j) {
      row_max[i] = std::max(row_max[i], r[i] * a[i][j] * c[j]);
      col_max[j] = std::max(col_max[j], r[i] * a[i][j] * c[j]);
      norms[j] += r[i] * a[i][j] * r[i] * a[i][j];
    }
  }
  Vector in_rows(slice.rows(), NAN);
  Vector in_cols(slice.cols(), NAN);
  slice.largest_entries(r, c, in_rows, in_cols);
  EXPECT_THAT(in_rows, near(row_max, kRounding));
  EXPECT_THAT(in_cols, near(col_max, kRounding));
  slice.multiply_transposed(r, in_cols);
  EXPECT_THAT(in_cols, near(signed_price, kRounding));
  slice.squared_norms(r, in_cols);
  EXPECT_THAT(in_cols, near(norms, kRounding));
  slice.absolute_products(gaussian_vector(slice.cols(), 6), gaussian_vector(slice.rows(), 5),
                          in_rows, in_cols);
  EXPECT_THAT(in_rows, near(times(a, c), kRounding));
  EXPECT_THAT(in_cols, near(transposed_times(a, r), kRounding));
}

/// The shapes leave partial vectors, groups, blocks and panels.
void expect_all_kernels(const Communicator& self, Storage storage) {
  for (const auto& [rows, cols] : std::vector<std::pair<std::size_t, std::size_t>>{
           {1, 1}, {3, 0}, {8, 4}, {7, 5}, {19, 601}, {131, 67}}) {
    SCOPED_TRACE(fmt::format("{} x {}", rows, cols));
    const Lp lp = random_matrix(rows, cols, rows + cols, 0.6);
    const Problem problem = spread(self, lp, storage);
    const auto slice = view_of(problem.matrix);
    expect_products(*slice, lp.a);
    expect_subset_products(*slice, lp.a);
    expect_sizes(*slice, lp.a);

    const Indices picked = indices_where(cols, [](std::size_t j) { return j % 3 != 1; });
    Rows part;
    for (const Vector& row : lp.a) part.push_back(gathered(row, picked));
    expect_products(*slice->subset(picked), part);
    expect_sizes(*slice->subset(picked), part);
  }
}

TEST_F(Kernels, SparseKernelsMatchPlainLoops) { expect_all_kernels(self, Storage::sparse); }

TEST_F(Kernels, DenseKernelsMatchPlainLoopsOnEveryInstructionSet) {
  const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  std::set<std::string> chosen;
  for (const std::int64_t target : targets) {
    hwy::SetSupportedTargetsForTest(target);
    SCOPED_TRACE(dense_kernels().instruction_set);
    chosen.insert(dense_kernels().instruction_set);
    expect_all_kernels(self, Storage::dense);
  }
  hwy::SetSupportedTargetsForTest(0);
  EXPECT_EQ(chosen.size(), targets.size());
}

TEST_F(Kernels, ADenseBlockIsFoundAmongSparseRowsAndColumns) {
  Lp lp = random_matrix(120, 1800, 8, 0.01);
  const Lp full = random_matrix(40, 600, 9, 0.9);
  for (std::size_t i = 0; i < 40; ++i) {
    for (std::size_t j = 0; j < 600; ++j) lp.a[3 * i + 1][3 * j + 2] = full.a[i][j];
  }
  const Problem spread_out = spread(world, lp);
  const DenseBlock block =
      find_dense_block(world, *view_of(spread_out.matrix)).value_or(DenseBlock{});
  EXPECT_EQ(block.rows.size(), 40U);
  EXPECT_THAT(block.cols, testing::AllOf(testing::Gt(580), testing::Le(600)));

  const Problem problem = spread(self, lp);
  const auto matrix = view_of(problem.matrix);
  const DenseBlock whole = find_dense_block(self, *matrix).value();
  const auto slice = make_blocked_slice(self, *matrix, whole);
  expect_products(*slice, lp.a);
  expect_subset_products(*slice, lp.a);
}

TEST_F(Kernels, TheConstraintMatrixIsScaledAndHasSlacks) {
  const Lp lp = random_matrix(6, 9, 7);
  const Scaling scaling{.rows = {1, 2, 0, 0.5, 4, 1}, .cols = {1, 0, 2, 2, 8, 1, 0.25, 1, 1}};
  Rows expected = lp.a;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    scale_by(scaling.cols, expected[i]);
    scale_by(Vector(9, scaling.rows[i]), expected[i]);
    for (const std::size_t slack : {0U, 1U, 4U}) expected[i].push_back(i == slack ? -1 : 0);
  }
  for (const Storage storage : {Storage::sparse, Storage::dense}) {
    const Problem problem = spread(self, lp, storage);
    const ConstraintMatrix matrix(self, analyse(problem.matrix), scaling, {0, 1, 4});
    expect_products(matrix, expected);
    expect_subset_products(matrix, expected);
  }
}

TEST_F(Kernels, CanonicalColumnsAreSortedSummedAndWithoutZeros) {
  SparseColumns matrix{.rows = 3,
                       .starts = {0, 3, 5, 6},
                       .indices = {2, 0, 2, 1, 1, 0},
                       .values = {1, 2, 3, 4, -4, 5}};
  canonicalize(matrix);
  EXPECT_THAT(matrix.starts, testing::ElementsAre(0, 2, 2, 3));
  EXPECT_THAT(matrix.indices, testing::ElementsAre(0, 2, 0));
  EXPECT_THAT(matrix.values, testing::ElementsAre(2, 4, 5));
}

}  // namespace
}  // namespace skipm::test
