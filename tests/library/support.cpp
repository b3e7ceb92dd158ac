#include "library/support.hpp"

#include <map>
#include <random>
#include <sstream>

#include "support/failure_printer.hpp"

namespace skipm::test {
namespace {

std::size_t first_col(MPI_Comm comm, std::size_t cols, std::size_t ranks_ahead) {
  return cols * (rank_in(comm) + ranks_ahead) / size_of(comm);
}

}  // namespace

std::size_t rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return static_cast<std::size_t>(rank);
}

std::size_t size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return static_cast<std::size_t>(size);
}

/// Every (cols / rows)th column is basic, with x > 0. The others have z > 0.
Known known_lp(MPI_Comm comm, std::size_t rows, std::size_t cols, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::vector<double> y(rows);
  for (double& entry : y) entry = uniform(engine);

  Known known;
  Problem& problem = known.problem;
  DenseColumns matrix{.rows = rows};
  problem.row_lower.resize(rows);
  for (std::size_t j = 0; j < cols; ++j) {
    const bool mine = j >= first_col(comm, cols, 0) && j < first_col(comm, cols, 1);
    const bool basic = j % (cols / rows) == 0 && j / (cols / rows) < rows;
    const double size = 2 + uniform(engine);
    const double x = basic ? size : 0;
    double cost = size - x;
    for (std::size_t i = 0; i < rows; ++i) {
      const double a = uniform(engine);
      cost += a * y[i];
      problem.row_lower[i] += a * x;
      if (mine) matrix.values.push_back(a);
    }
    known.objective += cost * x;
    if (!mine) continue;
    known.x.push_back(x);
    problem.cost.push_back(cost);
  }
  matrix.cols = known.x.size();
  problem.row_upper = problem.row_lower;
  problem.col_lower.resize(matrix.cols);
  problem.col_upper.resize(matrix.cols, kInfinity);
  problem.matrix = std::move(matrix);
  return known;
}

Problem coupled_qp(MPI_Comm comm, std::size_t cols, std::size_t couplings) {
  std::mt19937_64 engine(cols);
  std::vector<std::map<std::uint32_t, double>> q(cols);
  for (std::uint32_t j = 0; j < cols; ++j) {
    q[j][j] += 1;
    for (std::size_t k = 0; k < couplings; ++k) {
      const auto i = static_cast<std::uint32_t>(engine() % cols);
      for (double* entry : {&q[i][i], &q[j][j], &q[i][j], &q[j][i]}) *entry += 1;
    }
  }
  SparseColumns hessian{.rows = cols};
  for (std::size_t j = first_col(comm, cols, 0); j < first_col(comm, cols, 1); ++j) {
    for (const auto& [i, value] : q[j]) {
      hessian.indices.push_back(i);
      hessian.values.push_back(value);
    }
    hessian.starts.push_back(hessian.values.size());
  }
  const std::size_t mine = hessian.starts.size() - 1;
  return {.matrix = DenseColumns{.rows = 1, .cols = mine, .values = std::vector(mine, 1.0)},
          .cost = std::vector(mine, 0.0),
          .col_lower = std::vector(mine, 0.0),
          .col_upper = std::vector(mine, kInfinity),
          .hessian = std::move(hessian),
          .row_lower = {1},
          .row_upper = {1}};
}

void expect_solved(const Known& known, const Result& result) {
  EXPECT_EQ(name_of(result.status), "optimal");
  EXPECT_NEAR(result.quality.objective, known.objective, 1e-5);
  EXPECT_THAT(result.solution.x, testing::Pointwise(testing::DoubleNear(1e-4), known.x));
}

HostsPetsc::HostsPetsc(const char* options) {
  std::istringstream words(options);
  for (std::string name, value; words >> name >> value;) {
    PetscOptionsSetValue(nullptr, name.c_str(), value.c_str());
  }
  EXPECT_EQ(PetscInitializeNoArguments(), 0);
}

}  // namespace skipm::test

int main(int argc, char** argv) {
  // No test can run before MPI has started.
  const std::string too_early = skipm::test::error_of([] { skipm::solve(MPI_COMM_WORLD, {}); });
  MPI_Init(&argc, &argv);
  const int code = skipm::test::run_tests_on_all_ranks(argc, argv);
  MPI_Finalize();
  return too_early.starts_with("MPI is not running") ? code : 1;
}
