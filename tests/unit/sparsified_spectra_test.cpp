#include <cmath>

#include "linalg/dense/blas.hpp"
#include "newton/precond/sparsified_preconditioners.hpp"
#include "parallel/narrow.hpp"
#include "support/fixtures.hpp"

// Theorems 2.1 and 3.1 of Gondzio, Pougkakiotis and Pearson, "General-purpose preconditioning for
// regularized interior point methods", on the preconditioners as the solver applies them.

namespace skipm::test {
namespace {

using Dense = std::vector<Vector>;
using Select = std::function<bool(std::size_t)>;

constexpr std::size_t kSmallRows = 14;
constexpr std::size_t kSmallCols = 30;
constexpr double kPenalty = 1e-2;
constexpr double kSlack = 1e-7;

bool everything(std::size_t /*index*/) { return true; }

/// The eigenvalues of P⁻¹M, rising. M is symmetric, and P⁻¹ positive definite.
Vector eigenvalues(const Dense& m, const Dense& p_inverse) {
  Vector a;
  Vector b;
  for (const Vector& row : m) a.insert(a.end(), row.begin(), row.end());
  for (const Vector& row : p_inverse) b.insert(b.end(), row.begin(), row.end());
  Vector values(m.size());
  const int n = to_int(m.size());
  EXPECT_EQ(
      LAPACKE_dsygv(LAPACK_COL_MAJOR, 3, 'N', 'U', n, a.data(), n, b.data(), n, values.data()), 0);
  return values;
}

Dense diagonal_matrix(const Vector& entries) {
  Dense matrix(entries.size(), Vector(entries.size()));
  for (std::size_t k = 0; k < entries.size(); ++k) matrix[k][k] = entries[k];
  return matrix;
}

Vector eigenvalues(const Dense& m) { return eigenvalues(m, diagonal_matrix(Vector(m.size(), 1))); }

/// The first columns are the dense ones, the first rows too, and the last columns are light.
struct Dropped {
  std::size_t dense_cols = 0;
  std::size_t dense_rows = 0;
  std::size_t light_cols = 0;
};

class SparsifiedSpectra : public ParallelTest {
 protected:
  void make(std::uint64_t seed, bool coupled) {
    lp = random_matrix(kSmallRows, kSmallCols, seed);
    weights = gaussian_vector(kSmallCols, seed + 100);
    for (double& weight : weights) weight = std::exp(weight);
    lp.q = diagonal_matrix(Vector(kSmallCols));
    for (std::size_t j = 0; coupled && j + 1 < kSmallCols; ++j) {
      lp.q[j][j + 1] = lp.q[j + 1][j] = 0.45 / std::sqrt(weights[j] * weights[j + 1]);
    }
  }

  /// B Bᵀ + shift I on some rows and columns of B = A D.
  [[nodiscard]] Dense gram(std::size_t first_row, const Select& cols, double shift) const {
    Dense product = diagonal_matrix(Vector(kSmallRows - first_row, shift));
    for (std::size_t j = 0; j < kSmallCols; ++j) {
      for (std::size_t i = first_row; cols(j) && i < kSmallRows; ++i) {
        for (std::size_t k = first_row; k < kSmallRows; ++k) {
          product[i - first_row][k - first_row] += lp.a[i][j] * weights[j] * lp.a[k][j];
        }
      }
    }
    return product;
  }

  /// H
  [[nodiscard]] Dense first_block() const {
    Dense h = lp.q;
    for (std::size_t j = 0; j < kSmallCols; ++j) h[j][j] = 1 / weights[j];
    return h;
  }

  [[nodiscard]] Dense augmented() const {
    Dense k = diagonal_matrix(Vector(kSmallCols + kSmallRows, kPenalty));
    const Dense h = first_block();
    for (std::size_t j = 0; j < kSmallCols; ++j) {
      for (std::size_t i = 0; i < kSmallCols; ++i) k[i][j] = -h[i][j];
      for (std::size_t i = 0; i < kSmallRows; ++i)
        k[kSmallCols + i][j] = k[j][kSmallCols + i] = lp.a[i][j];
    }
    return k;
  }

  /// P⁻¹, column by column.
  Dense inverse(Precond precond, const Dropped& dropped) {
    const Problem problem = spread(world, lp);
    const ConstraintMatrix a = unscaled(world, problem);
    const Hessian hessian(world, problem.hessian.value());
    Context context(world, kInf);
    AugmentedMatrix matrix(context, a, &hessian);
    const Vector mine = share(world, weights);
    matrix.set(mine, kPenalty);

    const Share& cols = matrix.cols();
    Sparsification choice;
    for (std::size_t j = cols.first; j < cols.end(); ++j) {
      choice.kept.push_back(j + dropped.light_cols < kSmallCols ? 1 : 0);
      choice.dense_cols.push_back(j < dropped.dense_cols ? 1 : 0);
    }
    choice.dense_rows.assign(dropped.dense_rows, 1);
    choice.dense_rows.resize(kSmallRows);
    const auto preconditioner = make_sparsified(precond, matrix);
    preconditioner->analyse(choice);
    EXPECT_TRUE(preconditioner->factor(0));

    const std::size_t n = is_for_augmented(precond) ? kSmallCols : 0;
    Dense columns = diagonal_matrix(Vector(n + kSmallRows, 1));
    for (Vector& column : columns) {
      Vector v = share(world, Span(column).first(n));
      const std::size_t first = v.size();
      if (world.is_root()) v.insert(v.end(), column.end() - kSmallRows, column.end());
      preconditioner->solve(v);
      column = gather(world, Span(v).first(first));
      for (const double entry : gather(world, Span(v).subspan(first))) column.push_back(entry);
    }
    return columns;
  }

  Lp lp;
  Vector weights;
};

std::size_t count_near(const Vector& values, double target) {
  return static_cast<std::size_t>(
      std::ranges::count_if(values, [&](double v) { return std::abs(v - target) < kSlack; }));
}

TEST_F(SparsifiedSpectra, DenseLinesLeaveFewOutliersWithinTheInterval) {
  for (std::uint64_t seed = 0; seed < 9; ++seed) {
    make(seed, false);
    const Dropped dropped{.dense_cols = seed % 3 * 2, .dense_rows = seed / 3};
    const std::size_t kc = dropped.dense_cols;
    const std::size_t kr = dropped.dense_rows;
    const Vector values =
        eigenvalues(gram(0, everything, kPenalty), inverse(Precond::dropping, dropped));

    const double sigma_squared = eigenvalues(gram(0, everything, 0)).back();
    const double lost = eigenvalues(gram(
                                        kr, [&](std::size_t j) { return j < kc; }, 0))
                            .back();
    const double left = eigenvalues(gram(
                                        kr, [&](std::size_t j) { return j >= kc; }, kPenalty))
                            .front();
    EXPECT_GE(values.front() + kSlack, kr == 0 ? 1 : kPenalty / (kPenalty + sigma_squared)) << seed;
    EXPECT_LE(values.back() - kSlack, (kr == 0 ? 1 : 2) + lost / left) << seed;
    // For a generic matrix the theorem's count is sharp.
    EXPECT_EQ(count_near(values, 1), kSmallRows - (2 * kr + kc)) << seed;
  }
}

TEST_F(SparsifiedSpectra, CholeskyAndLdltDropLightColumnsAlike) {
  make(1, false);
  const Dense normal = gram(0, everything, kPenalty);
  const Vector values = eigenvalues(normal, inverse(Precond::dropping_ldlt, {.light_cols = 5}));
  EXPECT_EQ(count_near(values, 1), kSmallRows - 5);
  EXPECT_THAT(values,
              near(eigenvalues(normal, inverse(Precond::dropping, {.light_cols = 5})), kSlack));
}

/// With F = Ĥ⁻¹H and N = P_NE⁻¹(A Ĥ⁻¹Aᵀ + δI), whose spectra are measured from the blocks of P⁻¹.
TEST_F(SparsifiedSpectra, BlockDiagonalPreconditionersKeepTwoIntervals) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    make(seed, true);
    const bool cholesky = seed % 2 == 0;
    const Dense p = inverse(cholesky ? Precond::block_cholesky : Precond::block_ldlt,
                            {.dense_cols = seed / 2, .dense_rows = seed / 2, .light_cols = 6});
    Dense first;
    Dense second;
    for (std::size_t j = 0; j < kSmallCols; ++j)
      first.emplace_back(p[j].begin(), p[j].begin() + kSmallCols);
    for (std::size_t i = kSmallCols; i < p.size(); ++i)
      second.emplace_back(p[i].begin() + kSmallCols, p[i].end());
    Dense schur = diagonal_matrix(Vector(kSmallRows, kPenalty));
    for (std::size_t i = 0; i < kSmallRows; ++i) {
      Vector solved(kSmallCols);
      for (std::size_t j = 0; j < kSmallCols; ++j) solved[j] = dot(first[j], lp.a[i]);
      for (std::size_t k = 0; k < kSmallRows; ++k) schur[i][k] += dot(solved, lp.a[k]);
    }
    const Vector f = eigenvalues(first_block(), first);
    const Vector ne = eigenvalues(schur, second);
    const Vector values = eigenvalues(augmented(), p);

    EXPECT_GE(values.front() + kSlack, -f.back() - std::sqrt(ne.back())) << seed;
    EXPECT_LE(values[kSmallCols - 1] - kSlack, -f.front()) << seed;
    EXPECT_GE(values[kSmallCols] + kSlack,
              (std::sqrt(f.back() * f.back() + 4 * ne.front()) - f.back()) / 2)
        << seed;
    EXPECT_LE(values.back() - kSlack, 1 + std::sqrt(ne.back() - 1)) << seed;
  }
}

TEST_F(SparsifiedSpectra, TheWholeFactorLeavesPlusAndMinusOne) {
  make(2, true);
  const Vector values = eigenvalues(augmented(), inverse(Precond::factorized, {}));
  EXPECT_EQ(std::pair(count_near(values, -1), count_near(values, 1)),
            std::pair(kSmallCols, kSmallRows));
}

}  // namespace
}  // namespace skipm::test
