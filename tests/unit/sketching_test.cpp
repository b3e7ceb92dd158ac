#include <cmath>
#include <numeric>

#include "linalg/dense/blas.hpp"
#include "linalg/random.hpp"
#include "linalg/sketch/heavy_columns.hpp"
#include "linalg/sketch/sketcher.hpp"
#include "parallel/narrow.hpp"
#include "skipm/names.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

std::vector<std::size_t> all_of(std::size_t count) {
  std::vector<std::size_t> indices(count);
  std::iota(indices.begin(), indices.end(), std::size_t{0});
  return indices;
}

/// W D Aᵀ, row after row.
Vector sketch_of(const Communicator& comm, const Lp& lp, const SketchShape& shape,
                 const Vector& weights, Storage storage = Storage::dense,
                 Sketch kind = Sketch::hashing) {
  const Problem problem = spread(comm, lp, storage);
  const ConstraintMatrix matrix = unscaled(comm, problem);
  const auto sketch = make_sketcher(kind, comm, matrix);
  sketch->form(shape, all_of(matrix.cols()), share(comm, weights));
  Vector rows = gather(comm, sketch->local_rows());
  rows.resize(shape.rows * matrix.rows());
  return rows;
}

Lp identity(std::size_t order) {
  Lp lp = random_matrix(order, order, 0, 0);
  for (std::size_t i = 0; i < order; ++i) lp.a[i][i] = 1;
  return lp;
}

/// A Gaussian matrix with orthonormal rows.
Lp orthonormal_rows(std::size_t rows, std::size_t cols) {
  Lp lp = random_matrix(rows, cols, 1);
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t k = 0; k < i; ++k) add_scaled(-dot(lp.a[k], lp.a[i]), lp.a[k], lp.a[i]);
    scale_by(Vector(cols, 1 / norm(lp.a[i])), lp.a[i]);
  }
  return lp;
}

/// The smallest and largest singular values of a matrix with m columns, given row after row.
std::pair<double, double> singular_range(Vector rows, std::size_t m) {
  Vector values(m);
  LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'N', to_int(m), to_int(rows.size() / m), rows.data(), to_int(m),
                 values.data(), nullptr, 1, nullptr, 1);
  return {values.back(), values.front()};
}

class Sketching : public ParallelTest {
 protected:
  static Vector heavy_flags(const Communicator& comm, const Vector& scores, std::size_t count) {
    const Share mine = even_share(comm, scores.size());
    ColumnSplit split;
    split_by_score(comm, share(comm, scores), mine.first, count, split);
    Vector flags(mine.local);
    for (const std::size_t j : split.heavy) flags[j] += 1;
    for (const std::size_t j : split.light) flags[j] -= 1;
    return gather(comm, flags);
  }
};

TEST_F(Sketching, WHasTheSameBitsOnAnyNumberOfRanks) {
  for (const std::size_t nonzeros : {1U, 3U}) {
    const SketchShape shape{.rows = 13, .nonzeros = nonzeros, .seed = 5, .draw = 2};
    EXPECT_EQ(sketch_of(world, identity(50), shape, Vector(50, 1)),
              sketch_of(self, identity(50), shape, Vector(50, 1)));
  }
}

TEST_F(Sketching, TheSketchIsTheSameOnAnyNumberOfRanksAndInEitherStorage) {
  const Lp lp = random_matrix(7, 200, 1, 0.5);
  Vector weights = gaussian_vector(200, 2);
  scale_by(weights, weights);
  const SketchShape shape{.rows = 29, .nonzeros = 2, .seed = 1, .draw = 0};
  for (const auto& [name, kind] : names(Sketch{})) {
    EXPECT_THAT(sketch_of(world, lp, shape, weights, Storage::sparse, kind),
                near(sketch_of(self, lp, shape, weights, Storage::dense, kind), 1e-13))
        << name;
  }
}

TEST_F(Sketching, EachColumnHasSEntriesOfEqualSize) {
  const Vector w = sketch_of(world, identity(40), {.rows = 6, .nonzeros = 4}, Vector(40, 1));
  for (std::size_t j = 0; j < 40; ++j) {
    Vector sizes;
    for (std::size_t row = 0; row < 6; ++row) sizes.push_back(std::abs(w[row * 40 + j]));
    EXPECT_THAT(sizes, testing::UnorderedElementsAre(0, 0, 0.5, 0.5, 0.5, 0.5));
  }
}

/// The vectors that its authors publish.
TEST_F(Sketching, PhiloxGivesTheKnownAnswers) {
  EXPECT_EQ(philox({0, 0}, 0), (TwoWords{0xca00a0459843d731, 0x66c24222c9a845b5}));
  EXPECT_EQ(philox({0x243f6a8885a308d3, 0x13198a2e03707344}, 0xa4093822299f31d0),
            (TwoWords{0x0a5e742c2997341c, 0xb0f883d38000de5d}));
}

TEST_F(Sketching, SeedsAndDrawsDiffer) {
  const auto w = [&](std::uint64_t seed, std::uint64_t draw) {
    return sketch_of(world, identity(30), {.rows = 9, .seed = seed, .draw = draw}, Vector(30, 1));
  };
  EXPECT_NE(w(0, 0), w(1, 0));
  EXPECT_NE(w(0, 0), w(0, 1));
  EXPECT_NE(w(1, 0), w(0, 1));
}

/// The singular values of a sketched orthonormal basis fill [1 − √(m/w), 1 + √(m/w)]. For a
/// Gaussian sketch they leave it by t/√w with probability below 2 exp(−t²/2), here 0.001 at t = 4.
/// Hashing does as well on a subspace in which no coordinate dominates.
TEST_F(Sketching, DistortionIsWithinTheory) {
  constexpr std::size_t kM = 40;
  constexpr std::size_t kN = 4000;
  const Lp basis = orthonormal_rows(kM, kN);
  for (const auto& [rows, nonzeros] :
       {std::pair(4 * kM, 1U), std::pair(16 * kM, 1U), std::pair(4 * kM, 5U)}) {
    const double spread = std::sqrt(static_cast<double>(kM) / static_cast<double>(rows));
    const double margin = 4 / std::sqrt(static_cast<double>(rows));
    for (std::uint64_t draw = 0; draw < 4; ++draw) {
      const SketchShape shape{.rows = rows, .nonzeros = nonzeros, .seed = 3, .draw = draw};
      const auto [least, most] = singular_range(sketch_of(world, basis, shape, Vector(kN, 1)), kM);
      EXPECT_NEAR(least, 1 - spread, margin / 2);
      EXPECT_NEAR(most, 1 + spread, margin / 2);
    }
  }
}

TEST_F(Sketching, GaussianAndSrhtDistortNoMoreEvenOnACoherentSubspace) {
  constexpr std::size_t kM = 20;
  Lp basis = random_matrix(kM, 1500, 0, 0);
  for (std::size_t i = 0; i < kM; ++i) basis.a[i][i * 71] = 1;
  for (const Sketch kind : {Sketch::gaussian, Sketch::srht}) {
    const auto [least, most] = singular_range(
        sketch_of(world, basis, {.rows = 16 * kM}, Vector(1500, 1), Storage::sparse, kind), kM);
    EXPECT_NEAR(least, 0.75, 0.11);
    EXPECT_NEAR(most, 1.25, 0.11);
  }
}

TEST_F(Sketching, AWholeSrhtIsOrthogonalWithEntriesOfOneSize) {
  const Vector w =
      sketch_of(world, identity(8), {.rows = 16}, Vector(8, 1), Storage::dense, Sketch::srht);
  EXPECT_THAT(w, testing::Each(testing::AnyOf(0.25, -0.25)));
  const auto [least, most] = singular_range(w, 8);
  EXPECT_NEAR(most / least, 1, 1e-14);
}

/// The reason for the hybrid: here m columns carry all the weight, as near an optimum.
TEST_F(Sketching, CountSketchLosesRankOnACoherentSubspaceAndSHashingDoesNot) {
  const auto least = [&](std::size_t nonzeros) {
    const SketchShape shape{.rows = 240, .nonzeros = nonzeros};
    return singular_range(sketch_of(world, identity(60), shape, Vector(60, 1)), 60).first;
  };
  EXPECT_LT(least(1), 1e-12);
  EXPECT_GT(least(5), 0.35);
}

TEST_F(Sketching, HeavyColumnsAreThoseOfHighestScore) {
  Vector scores(500);
  Vector expected(500, -1);
  for (std::size_t j = 0; j < 500; ++j) {
    const std::size_t place = j * 77 % 500;
    scores[place] = 1e-20 * std::pow(1.2, static_cast<double>(j));
    if (j >= 470) expected[place] = 1;
  }
  scores[0] = expected[0] = 0;
  EXPECT_EQ(heavy_flags(world, scores, 30), expected);
}

TEST_F(Sketching, TiesAreBrokenEvenlyAndAlikeOnAnyNumberOfRanks) {
  const Vector flags = heavy_flags(world, Vector(1000, 2), 100);
  EXPECT_EQ(flags, heavy_flags(self, Vector(1000, 2), 100));
  EXPECT_EQ(std::count(flags.begin(), flags.end(), 1), 100);
  EXPECT_NEAR(static_cast<double>(std::count(flags.begin(), flags.begin() + 500, 1)), 50, 3);
}

TEST_F(Sketching, VeryManyHeavyColumnsAreCountedExactly) {
  Vector scores = gaussian_vector(30000, 1);
  scale_by(scores, scores);
  const Vector flags = heavy_flags(world, scores, 20000);
  EXPECT_EQ(std::count(flags.begin(), flags.end(), 1), 20000);
}

TEST_F(Sketching, NoneOrAllColumnsCanBeHeavy) {
  EXPECT_EQ(heavy_flags(world, {1, 2}, 0), Vector(2, -1));
  EXPECT_EQ(heavy_flags(world, {1, 2}, 9), Vector(2, 1));
}

}  // namespace
}  // namespace skipm::test
