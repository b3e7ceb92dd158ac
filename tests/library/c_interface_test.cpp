#include <skipm/skipm.h>

#include <cmath>
#include <filesystem>
#include <memory>

#include "library/support.hpp"
#include "support/files.hpp"

namespace skipm::test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pointwise;
using ResultHandle = std::unique_ptr<skipm_result, void (*)(skipm_result*)>;

void ok(int code) { ASSERT_EQ(code, SKIPM_OK) << skipm_last_error(); }

void expect_refused(int code, const char* cause) {
  EXPECT_EQ(code, SKIPM_ERROR_INPUT);
  EXPECT_THAT(skipm_last_error(), HasSubstr(cause));
}

class CInterface : public testing::Test {
 protected:
  CInterface() {
    ok(skipm_problem_create_mpi(MPI_COMM_WORLD, &problem));
    ok(skipm_options_create(&options));
  }
  ~CInterface() override {
    skipm_solver_destroy(solver);
    skipm_problem_destroy(problem);
    skipm_options_destroy(options);
  }

  /// Maximises 3 x + 5 y subject to x ≤ 4, 2 y ≤ 12 and 3 x + 2 y ≤ 18. The last rank has both
  /// columns, with indices from 1, out of order, and one entry in two parts.
  void set_workshop() {
    const std::vector<int64_t> starts{1, 4, 6};
    const std::vector<int64_t> rows{3, 1, 3, 2, 3};
    const std::vector<double> values{1, 1, 2, 2, 2};
    const std::vector<double> profits{3, 5};
    ok(skipm_problem_set_index_base(problem, 1));
    ok(skipm_problem_set_sparse(problem, 3, cols, starts.data(), rows.data(), values.data()));
    ok(skipm_problem_set_costs(problem, profits.data()));
    ok(skipm_problem_set_row_bounds(problem, none.data(), capacities.data()));
    ok(skipm_problem_set_objective(problem, 0, 1));
  }

  void set_known(const Known& known) {
    const Problem& p = known.problem;
    ok(skipm_problem_borrow_dense(problem, std::ssize(p.row_lower), std::ssize(p.cost),
                                  std::get<DenseColumns>(p.matrix).entries().data()));
    ok(skipm_problem_set_costs(problem, p.cost.data()));
    ok(skipm_problem_set_row_bounds(problem, p.row_lower.data(), p.row_upper.data()));
  }

  /// With the solver, once there is one.
  ResultHandle solved() {
    skipm_result* result = nullptr;
    ok(solver != nullptr ? skipm_solver_solve(solver, options, &result)
                         : skipm_solve(problem, options, &result));
    return {result, skipm_result_destroy};
  }

  static int status_of(const ResultHandle& result) {
    int status = -1;
    ok(skipm_result_get_status(result.get(), &status));
    return status;
  }

  static double number(const ResultHandle& result, const char* name = "objective") {
    double value = NAN;
    ok(skipm_result_get_number(result.get(), name, &value));
    return value;
  }

  static std::vector<double> vector(const ResultHandle& result, const char* name, int64_t size) {
    std::vector<double> values(static_cast<std::size_t>(size));
    ok(skipm_result_get_vector(result.get(), name, size, values.data()));
    return values;
  }

  const bool is_last = rank_in(MPI_COMM_WORLD) + 1 == size_of(MPI_COMM_WORLD);
  const int64_t cols = is_last ? 2 : 0;
  const std::vector<double> none = std::vector(3, -kInfinity);
  const std::vector<double> capacities{4, 12, 18};
  skipm_problem* problem = nullptr;
  skipm_options* options = nullptr;
  skipm_solver* solver = nullptr;
};

TEST_F(CInterface, ASparseLpHasItsVertexAndBasis) {
  set_workshop();
  ok(skipm_options_set_text(options, "crossover", "on"));
  const ResultHandle result = solved();
  EXPECT_EQ(status_of(result), SKIPM_STATUS_OPTIMAL);
  EXPECT_NEAR(number(result), 36, 1e-9);
  EXPECT_THAT(vector(result, "y", 3), Pointwise(DoubleNear(1e-9), {0.0, 1.5, 1.0}));
  const char* text = nullptr;
  ok(skipm_result_get_text(result.get(), "crossover", &text));
  EXPECT_STREQ(text, "vertex");
  std::vector<int> of_rows(3);
  std::vector<int> of_cols(2, -1);
  ok(skipm_result_get_basis(result.get(), of_rows.data(), of_cols.data()));
  EXPECT_THAT(of_rows, ElementsAre(SKIPM_BASIC, SKIPM_AT_UPPER, SKIPM_AT_UPPER));
  EXPECT_THAT(of_cols, testing::Each(is_last ? SKIPM_BASIC : -1));
}

TEST_F(CInterface, ADenseLpIsSolvedAndStartsWarm) {
  const Known known = known_lp(MPI_COMM_WORLD, 10, 200, 1);
  set_known(known);
  const ResultHandle cold = solved();
  const std::vector<double> x = vector(cold, "x", std::ssize(known.x));
  EXPECT_THAT(x, Pointwise(DoubleNear(1e-5), known.x));
  skipm_result* raw = nullptr;
  ok(skipm_solve_from(problem, nullptr, x.data(), vector(cold, "y", 10).data(), &raw));
  const ResultHandle warm(raw, skipm_result_destroy);
  EXPECT_LT(number(warm, "iterations"), number(cold, "iterations"));
}

TEST_F(CInterface, AQpAndAFileOfIt) {
  set_workshop();
  const std::vector<int64_t> starts{1, 2, 3};
  const std::vector<double> squares{-3, -5};
  ok(skipm_problem_set_hessian(problem, starts.data(), starts.data(), squares.data()));
  EXPECT_NEAR(number(solved()), 4, 1e-7);

  std::string folder = is_last ? make_temporary_folder() : "";
  folder.resize(4096);
  MPI_Bcast(folder.data(), 4096, MPI_CHAR, static_cast<int>(size_of(MPI_COMM_WORLD)) - 1,
            MPI_COMM_WORLD);
  folder.resize(folder.find('\0'));
  ok(skipm_problem_write(problem, (folder + "/model.mps").c_str()));
  set_workshop();
  ok(skipm_problem_read(problem, (folder + "/model.mps").c_str(), 0));
  expect_refused(skipm_problem_read(problem, (folder + "/none.mps").c_str(), 0), "none.mps");
  EXPECT_NEAR(number(solved()), 4, 1e-7);
  if (is_last) std::filesystem::remove_all(folder);
}

TEST_F(CInterface, ASolverTakesEveryChangeAndOutlivesItsProblem) {
  set_workshop();
  ok(skipm_solver_create(problem, &solver));
  skipm_problem_destroy(std::exchange(problem, nullptr));
  EXPECT_NEAR(number(solved()), 36, 1e-6);

  const std::vector<int64_t> starts{1, is_last ? 2 : 1};
  const int64_t second = 2;
  const double one = 1;
  const double three = 3;
  const double zero = 0;
  ok(skipm_solver_add_rows(solver, 1, starts.data(), &second, &one, none.data(), &three));
  EXPECT_NEAR(number(solved()), 27, 1e-6) << "with y at most 3";
  ok(skipm_solver_add_columns(solver, cols / 2, starts.data(), &second, &one, &one, &zero, &three));
  EXPECT_NEAR(number(solved()), 30, 1e-6) << "with a third product";
  const int64_t fourth = 4;
  const int64_t third = 3;
  ok(skipm_solver_delete_rows(solver, 1, &fourth));
  ok(skipm_solver_delete_columns(solver, cols / 2, &third));
  EXPECT_NEAR(number(solved()), 36, 1e-6);

  const std::vector<double> column{0, 4, 2};
  ok(skipm_solver_set_column(solver, is_last ? 2 : -1, column.data()));
  EXPECT_NEAR(number(solved()), 27, 1e-6);
  ok(skipm_solver_set_costs(solver, std::vector<double>{1, 0}.data()));
  ok(skipm_solver_set_col_bounds(solver, std::vector<double>{0, 0}.data(),
                                 std::vector<double>{2, 9}.data()));
  EXPECT_NEAR(number(solved()), 2, 1e-6);
  ok(skipm_solver_set_row_bounds(solver, capacities.data(), capacities.data()));
  EXPECT_EQ(status_of(solved()), SKIPM_STATUS_INFEASIBLE);
  int64_t rows = 0;
  int64_t mine = 0;
  ok(skipm_solver_get_size(solver, &rows, &mine));
  EXPECT_EQ(std::pair(rows, mine), std::pair(int64_t{3}, cols));
}

TEST_F(CInterface, CallbacksOnOneRankLogAndStop) {
  const Known known = known_lp(MPI_COMM_WORLD, 10, 200, 1);
  set_known(known);
  int lines = 0;
  if (rank_in(MPI_COMM_WORLD) == 0)
    ok(skipm_options_set_log_callback(
        options, [](const char*, void* count) { ++*static_cast<int*>(count); }, &lines));
  const auto after_two = [](const skipm_iteration* iteration, void*) {
    double value = 0;
    ok(skipm_iteration_get_number(iteration, "number", &value));
    return value >= 2 ? 1 : 0;
  };
  if (is_last) ok(skipm_options_set_iteration_callback(options, after_two, nullptr));
  const ResultHandle result = solved();
  EXPECT_EQ(status_of(result), SKIPM_STATUS_INTERRUPTED);
  EXPECT_EQ(number(result, "iterations"), 2);
  EXPECT_EQ(lines > 3, rank_in(MPI_COMM_WORLD) == 0);

  ok(skipm_options_set_iteration_callback(options, nullptr, nullptr));
  if (is_last)
    ok(skipm_options_set_stop_callback(
        options, [](void*) { return 1; }, nullptr));
  EXPECT_EQ(status_of(solved()), SKIPM_STATUS_INTERRUPTED);
}

TEST_F(CInterface, NoExceptionLeavesIt) {
  const Known known = known_lp(MPI_COMM_WORLD, 10, 200, 1);
  set_known(known);
  ok(skipm_options_set_stop_callback(
      options, [](void*) -> int { throw 7; }, nullptr));
  skipm_result* result = nullptr;
  EXPECT_EQ(skipm_solve(problem, options, &result), SKIPM_ERROR_INTERNAL);
  EXPECT_EQ(result, nullptr);
}

TEST_F(CInterface, OptionsGoByName) {
  const Known known = known_lp(MPI_COMM_WORLD, 10, 200, 1);
  set_known(known);
  ok(skipm_options_set_text(options, "memory_limit", "16G"));
  ok(skipm_options_set_text(options, "presolve", "false"));
  ok(skipm_options_set_text(options, "tolerance", "1e-7"));
  ok(skipm_options_set_number(options, "threads", 1));
  ok(skipm_options_set_number(options, "max_iterations", 1));
  expect_refused(skipm_options_set_number(options, "max_iterations", 2.5), "cannot be 2.5");
  expect_refused(skipm_options_set_text(options, "max_iterations", "7 or so"), "cannot be");
  expect_refused(skipm_options_set_text(options, "method", "simplex"), "'mehrotra'");
  expect_refused(skipm_options_set_number(options, "method", 1), "takes a text");
  expect_refused(skipm_options_set_number(options, "tol", 1), "unknown option 'tol'");
  EXPECT_EQ(number(solved(), "iterations"), 1);
}

TEST_F(CInterface, BadInputOnOneRankFailsOnAllAndChangesNothing) {
  set_workshop();
  const std::vector<int64_t> starts{1, 2, 3};
  const std::vector<int64_t> beyond{1, 4};
  const double* const values = capacities.data();
  expect_refused(skipm_problem_set_sparse(problem, 3, cols, starts.data(), beyond.data(), values),
                 "the index 4");
  expect_refused(skipm_problem_set_sparse(problem, 3, cols / 2, &starts[1], beyond.data(), values),
                 "index base");
  expect_refused(skipm_problem_set_dense(problem, 3, is_last ? -1 : 0, values), "cols is -1");
  expect_refused(skipm_problem_set_col_bounds(problem, values, nullptr), "upper is NULL");
  const ResultHandle result = solved();
  EXPECT_NEAR(number(result), 36, 1e-6);

  double value = 0;
  expect_refused(skipm_result_get_number(result.get(), "cost", &value), "'objective'");
  expect_refused(skipm_result_get_vector(result.get(), "y", 1, &value), "y has 3 entries");
  expect_refused(skipm_result_get_vector(result.get(), "ray", 0, nullptr), "unbounded");
  expect_refused(skipm_result_get_basis(result.get(), nullptr, nullptr), "crossover");
  expect_refused(skipm_problem_set_costs(nullptr, values), "is NULL");
  expect_refused(skipm_solve(problem, nullptr, nullptr), "is NULL");
  skipm_problem* other = nullptr;
  expect_refused(skipm_problem_create_mpi(MPI_COMM_NULL, &other), "communicator");
}

}  // namespace
}  // namespace skipm::test
