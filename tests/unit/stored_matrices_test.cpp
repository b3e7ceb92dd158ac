#include <cmath>
#include <filesystem>

#include "io/hdf5/hdf5_matrix.hpp"
#include "io/model_file.hpp"
#include "models/generators.hpp"
#include "parallel/memory.hpp"
#include "skipm/files.hpp"
#include "skipm/solver.hpp"
#include "support/vertices.hpp"

namespace skipm::test {
namespace {

class StoredMatrices : public FileTest {
 protected:
  /// Entries from 0 to 2, as genotypes have, and a feasible right-hand side.
  static Lp small_integers(std::size_t rows, std::size_t cols) {
    Lp lp = random_matrix(rows, cols, 1);
    for (std::size_t i = 0; i < rows; ++i) {
      for (double& entry : lp.a[i]) entry = std::min(std::round(std::abs(entry)), 2.0);
      lp.row_lower[i] = lp.row_upper[i] = dot(lp.a[i], Vector(cols, 0.01));
    }
    lp.cost = gaussian_vector(cols, 2);
    for (double& cost : lp.cost) cost = 1 + cost * cost;
    return lp;
  }

  template <typename Real>
  void expect_as_doubles(const Lp& lp, const Options& options) {
    Problem problem = spread(world, lp, Storage::dense);
    const Result expected = solve(world.handle(), problem, options);
    const ConstSpan entries = std::get<DenseColumns>(problem.matrix).entries();
    const std::vector<Real> narrow(entries.begin(), entries.end());
    problem.storage = narrow_storage(problem.rows(), problem.local_cols(), std::span(narrow));
    problem.matrix = {};
    const Result result = solve(world.handle(), problem, options);
    expect_optimal(world, lp, result);
    EXPECT_EQ(result.solution.x, expected.solution.x);
    expect_optimal(world, lp, Solver(world.handle(), problem).solve());
  }

  /// The LP with its matrix in a file, in pieces of about 20 kB.
  Problem streamed(const Lp& lp, Storage storage) {
    Problem problem = spread(world, lp, storage);
    write_problem(world.handle(), path("model.h5"), problem);
    const Share cols = even_share(world, lp.cost.size());
    const std::size_t entries = world.sum(stored_entries(std::exchange(problem.matrix, {})));
    const MemoryLimit limit(1e10);
    problem.storage =
        storage == Storage::dense
            ? stream_columns(path("model.h5"), DenseDataset{problem.rows()}, cols, 8e4)
            : stream_columns(path("model.h5"), CscGroup{"A", problem.rows(), entries}, cols, 8e4);
    return problem;
  }

  Lp generated(Family family, std::size_t rows, std::size_t cols) {
    return gather(self, generate(self, {.family = family, .rows = rows, .cols = cols}));
  }
};

TEST_F(StoredMatrices, NarrowTypesGiveTheBitsOfDoubles) {
  for (const auto& [rows, cols] : {std::pair(35U, 6000U), {7U, 40U}}) {
    const Lp lp = small_integers(rows, cols);
    expect_as_doubles<float>(lp, {});
    expect_as_doubles<std::int16_t>(lp, {.precond = Precond::hybrid});
    expect_as_doubles<std::int8_t>(lp, {.crossover = Switch::on});
    expect_as_doubles<std::uint8_t>(lp, {.precond = Precond::exact});
  }
}

TEST_F(StoredMatrices, TheKernelsWidenTheExtremesOfEachType) {
  const auto sum_of = []<typename Real>(Real value, EntryType type) {
    const std::vector<Real> column(19, value);
    Vector product(1);
    dense_view(column.data(), type, 19, 1)->multiply_transposed(Vector(19, 1), product);
    return product[0] / 19;
  };
  EXPECT_EQ(sum_of(std::int8_t{-128}, EntryType::int8), -128);
  EXPECT_EQ(sum_of(std::uint8_t{255}, EntryType::uint8), 255);
  EXPECT_EQ(sum_of(std::int16_t{-32768}, EntryType::int16), -32768);
}

TEST_F(StoredMatrices, AStreamedModelHasTheAnswerOfOneInMemory) {
  for (const Family family :
       {Family::dense, Family::basis_pursuit, Family::elastic_net, Family::sparse}) {
    const Lp lp = generated(family, 20, 3020);
    const Problem problem =
        streamed(lp, family == Family::sparse ? Storage::sparse : Storage::dense);
    const Result result = solve(world.handle(), problem, {.threads = 2});
    expect_optimal(world, lp, result);
    EXPECT_GT(result.rounds, 0U);
    if (family != Family::elastic_net)
      expect_vertex(world, lp, solve(world.handle(), problem, {.crossover = Switch::on}));
  }
}

TEST_F(StoredMatrices, AStreamedModelMayBeCrowdedOrInfeasible) {
  Lp lp = small_integers(4, 8000);
  lp.col_upper.assign(8000, 0.02);
  expect_optimal(world, lp, solve(world.handle(), streamed(lp, Storage::dense)));

  lp = small_integers(10, 2000);
  lp.row_lower[3] = lp.row_upper[3] = -1;
  expect_infeasible(world, lp, solve(world.handle(), streamed(lp, Storage::dense)));
}

TEST_F(StoredMatrices, AFileThatChangesDuringTheSolveIsAnError) {
  const Problem problem = streamed(generated(Family::dense, 20, 3000), Storage::dense);
  const Observer observer{.on_iteration = [&](const Iteration& iteration) {
    if (iteration.number == 1 && world.is_root())
      std::filesystem::resize_file(path("model.h5"), 10'000);
    return Action::proceed;
  }};
  EXPECT_THAT(error_of([&] { solve(world.handle(), problem, {}, observer); }),
              testing::HasSubstr("the file has changed"));
}

TEST_F(StoredMatrices, WhatCannotKeepTheLimitIsRefusedWithItsAmount) {
  const Lp lp = generated(Family::dense, 20, 3000);
  const Problem problem = streamed(lp, Storage::dense);
  const auto has_amount = testing::ContainsRegex("needs [0-9.]+ MB of memory");
  EXPECT_THAT(error_of([&] { solve(world.handle(), problem, {.working_set = Switch::off}); }),
              has_amount);
  EXPECT_THAT(
      error_of([&] { open_problem(world.handle(), path("model.h5"), {.memory_limit = 1e6}); }),
      has_amount);
  EXPECT_THAT(error_of([&] { solve(world.handle(), spread(world, lp), {.memory_limit = 1e6}); }),
              has_amount);
  EXPECT_FALSE(
      open_problem(world.handle(), path("model.h5"), {.memory_limit = 1e11}).problem.storage);
}

TEST_F(StoredMatrices, SizesAreReadInDecimalAndBinaryUnits) {
  EXPECT_EQ(parse_bytes("limit", "700M"), 7e8);
  EXPECT_EQ(parse_bytes("limit", "1.5 gb"), 1.5e9);
  EXPECT_EQ(parse_bytes("limit", "2GiB"), 0x1p31);
  EXPECT_EQ(parse_bytes("limit", "4096"), 4096);
  for (const char* text : {"", "M", "-1G", "0", "7X", "7MM", "7iB"})
    EXPECT_THAT(error_of([&] { parse_bytes("limit", text); }), testing::HasSubstr("not a size"))
        << text;
}

}  // namespace
}  // namespace skipm::test
