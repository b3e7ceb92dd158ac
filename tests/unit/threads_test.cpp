#include "parallel/threads.hpp"

#include <mutex>
#include <set>
#include <thread>

#include "linalg/matrix/dense_block.hpp"
#include "models/generators.hpp"
#include "parallel/blas_threads.hpp"
#include "support/fixtures.hpp"

extern "C" int omp_get_max_threads() noexcept;

namespace skipm::test {
namespace {

class Threads : public ParallelTest {};

TEST_F(Threads, ALongLoopHasAThreadForEachPartAndLoopsInsideItHaveNoMore) {
  const ThreadTeam team(3);
  std::mutex lock;
  std::set<std::thread::id> threads;
  std::vector<int> visits(100'000);
  in_parts(visits.size(), 1, [&](std::size_t first, std::size_t end) {
    EXPECT_EQ(threads_for(visits.size()), 1U);
    for (std::size_t k = first; k < end; ++k) ++visits[k];
    const std::scoped_lock guard(lock);
    threads.insert(std::this_thread::get_id());
  });
  EXPECT_EQ(threads.size(), 3U);
  EXPECT_EQ(std::ranges::count(visits, 1), std::ssize(visits));
}

TEST_F(Threads, ALibraryThatGetsNoTeamIsNotPromisedOne) {
  const int before = omp_get_max_threads();
  {
    const NoOpenMpTeams serial;
    EXPECT_EQ(omp_get_max_threads(), 1);
  }
  EXPECT_EQ(omp_get_max_threads(), before);
}

TEST_F(Threads, AnExceptionReachesTheCaller) {
  const ThreadTeam team(2);
  const auto fail_late = [](std::size_t part) {
    if (part == 1) throw InputError("trouble");
  };
  EXPECT_EQ(error_of([&] { run_parts(2, fail_late); }), "trouble");
}

/// Ranks may have different numbers of threads, and must agree on a replicated vector's norm.
TEST_F(Threads, AnInnerProductHasTheSameBitsWithAnyNumber) {
  const Vector v = gaussian_vector(100'001, 1);
  const double alone = dot(v, v);
  const ThreadTeam team(3);
  EXPECT_EQ(dot(v, v), alone);
}

/// The results of all kernels, one after another.
Vector kernel_results(const Matrix& matrix, const ColumnSlice& slice) {
  const std::size_t m = slice.rows();
  const Vector v = gaussian_vector(m, 1);
  Vector x = gaussian_vector(slice.cols(), 2);
  scale_by(x, x);
  const Indices some = indices_where(x.size(), [](std::size_t j) { return j % 7 != 0; });
  Vector results;
  Vector rows(m);
  Vector cols(x.size());
  const auto keep = [&] {
    results.insert(results.end(), rows.begin(), rows.end());
    results.insert(results.end(), cols.begin(), cols.end());
  };
  slice.multiply_both_ways(x, v, rows, cols);
  keep();
  slice.multiply(x, rows);
  matrix.multiply_transposed(v, cols);
  keep();
  slice.combine(some, gathered(x, some), rows);
  slice.dots(some, v, Span(cols).first(some.size()));
  keep();
  matrix.largest_entries(Vector(m, 2), x, rows, cols);
  keep();
  matrix.absolute_products(x, v, rows, cols);
  keep();
  matrix.squared_norms(v, cols);
  keep();
  SquareMatrix gram(m);
  slice.gram(some, x, gram);
  EXPECT_TRUE(cholesky(m, gram.data()));
  for (std::size_t j = 0; j < m; ++j) {
    results.insert(results.end(), gram.upper_column(j).begin(), gram.upper_column(j).end());
  }
  return results;
}

TEST_F(Threads, TheKernelsGiveTheResultsOfOneThread) {
  for (const auto& [density, storage] :
       {std::pair(1.0, Storage::dense), std::pair(0.2, Storage::sparse),
        std::pair(0.6, Storage::sparse)}) {
    const Problem problem = spread(self, random_matrix(150, 2001, 1, density), storage);
    const ConstraintMatrix slice = unscaled(self, problem);
    const Matrix& matrix = slice.analysis().matrix();
    const Vector alone = kernel_results(matrix, slice);
    const ThreadTeam team(3);
    EXPECT_THAT(kernel_results(matrix, slice), near(alone, 1e-9)) << density;
  }
}

/// Only the first rank has two, since the ranks of a test share the processors.
TEST_F(Threads, ASolveRepeatsAndGivesTheAnswerOfOneThread) {
  for (const Family family : {Family::dense, Family::svm, Family::sparse}) {
    const Problem problem =
        generate(world, {.family = family, .rows = 20, .cols = 40'000 * world.size()});
    for (const Precond precond : {Precond::automatic, Precond::hybrid}) {
      if (world.size() > 1 && (family != Family::dense || precond == Precond::hybrid)) continue;
      const Options options{.precond = precond, .threads = world.is_root() ? 2 : 1};
      const Result alone = solve(world.handle(), problem, {.precond = precond, .threads = 1});
      const Result result = solve(world.handle(), problem, options);
      EXPECT_EQ(result.status, Status::optimal);
      EXPECT_NEAR(result.quality.objective / alone.quality.objective, 1, 1e-7);
      EXPECT_EQ(solve(world.handle(), problem, options).solution.y, result.solution.y);
    }
  }
}

}  // namespace
}  // namespace skipm::test
