#include <deque>

#include "library/support.hpp"
#include "skipm/petsc.hpp"

namespace skipm::test {
namespace {

using Rows = std::vector<std::vector<double>>;

/// The last rank has most rows and columns, and the first none unless it is alone.
class PetscObjects : public testing::Test {
 protected:
  ~PetscObjects() override {
    for (Mat& mat : mats_) MatDestroy(&mat);
    for (Vec& vec : vecs_) VecDestroy(&vec);
  }

  [[nodiscard]] PetscInt share(std::size_t count) const {
    const std::size_t rank = rank_in(world);
    const std::size_t ranks = size_of(world);
    const std::size_t in_between = ranks > 2 ? ranks - 2 : 0;
    return static_cast<PetscInt>(rank + 1 == ranks ? count - in_between
                                                   : std::min(rank, std::size_t{1}));
  }

  Mat mat(const Rows& rows, MatType type) {
    Mat& mat = mats_.emplace_back();
    MatCreate(world, &mat);
    MatSetSizes(mat, share(rows.size()), share(rows[0].size()), PETSC_DETERMINE, PETSC_DETERMINE);
    MatSetType(mat, type);
    MatSetUp(mat);
    for (std::size_t i = 0; rank_in(world) == 0 && i < rows.size(); ++i) {
      for (std::size_t j = 0; j < rows[i].size(); ++j) {
        if (rows[i][j] == 0 || (i > j && std::string_view(type) == MATSBAIJ)) continue;
        MatSetValue(mat, static_cast<PetscInt>(i), static_cast<PetscInt>(j), rows[i][j],
                    INSERT_VALUES);
      }
    }
    MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY);
    return mat;
  }

  Vec vec(const std::vector<double>& values, std::optional<PetscInt> local = std::nullopt) {
    Vec& vec = vecs_.emplace_back();
    VecCreateMPI(world, local.value_or(share(values.size())), static_cast<PetscInt>(values.size()),
                 &vec);
    for (std::size_t k = 0; k < values.size(); ++k)
      VecSetValue(vec, static_cast<PetscInt>(k), values[k], INSERT_VALUES);
    VecAssemblyBegin(vec);
    VecAssemblyEnd(vec);
    return vec;
  }

  void expect_near(Vec actual, const std::vector<double>& expected) {
    Vec difference = vec(expected);
    VecAXPY(difference, -1, actual);
    double distance = 1;
    VecNorm(difference, NORM_INFINITY, &distance);
    EXPECT_LT(distance, 1e-6);
  }

  const HostsPetsc petsc;
  MPI_Comm world = MPI_COMM_WORLD;
  const Rows a{{1, 0, 0, 0}, {0, 2, 0, 0}, {3, 2, 0, 1}};

 private:
  std::deque<Mat> mats_;
  std::deque<Vec> vecs_;
};

TEST_F(PetscObjects, ALargeShellIsSolvedByItsProducts) {
  // Column j covers row j mod m at the cost 1 + j div m, so the first m columns are the optimum.
  constexpr PetscInt kRows = 100;
  constexpr PetscInt kCols = 400'000;
  Mat stored = nullptr;
  MatCreateAIJ(world, PETSC_DECIDE, PETSC_DECIDE, kCols, kRows, 1, nullptr, 1, nullptr, &stored);
  Vec cost = nullptr;
  Vec b = nullptr;
  MatCreateVecs(stored, &b, &cost);
  PetscInt first = 0;
  PetscInt end = 0;
  MatGetOwnershipRange(stored, &first, &end);
  for (PetscInt j = first; j < end; ++j) {
    const PetscInt layer = j / kRows;
    MatSetValue(stored, j, j % kRows, 1, INSERT_VALUES);
    VecSetValue(cost, j, 1.0 + layer, INSERT_VALUES);
  }
  MatAssemblyBegin(stored, MAT_FINAL_ASSEMBLY);
  MatAssemblyEnd(stored, MAT_FINAL_ASSEMBLY);
  VecAssemblyBegin(cost);
  VecAssemblyEnd(cost);
  VecSet(b, 2);

  Mat shell = nullptr;
  MatCreateShell(world, PETSC_DECIDE, PETSC_DECIDE, kRows, kCols, stored, &shell);
  static constexpr auto kTranspose = [](Mat mat) {
    Mat context = nullptr;
    MatShellGetContext(mat, &context);
    return context;
  };
  using Function = void (*)();
  MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<Function>(+[](Mat mat, Vec x, Vec y) {
                         return MatMultTranspose(kTranspose(mat), x, y);
                       }));
  MatShellSetOperation(shell, MATOP_MULT_TRANSPOSE,
                       reinterpret_cast<Function>(
                           +[](Mat mat, Vec y, Vec x) { return MatMult(kTranspose(mat), y, x); }));
  const Problem problem =
      from_petsc({.matrix = shell, .cost = cost, .row_lower = b, .row_upper = b});
  MatDestroy(&shell);

  EXPECT_TRUE(problem.storage);
  const Result result = solve(world, problem);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, 2 * kRows, 1e-5);
  MatDestroy(&stored);
  VecDestroy(&cost);
  VecDestroy(&b);
}

TEST_F(PetscObjects, EveryTypeOfMatGivesTheOptimum) {
  Mat transposed = nullptr;
  MatCreateTranspose(mat({{1, 0, 3}, {0, 2, 2}, {0, 0, 0}, {0, 0, 1}}, MATAIJ), &transposed);
  for (Mat matrix : {mat(a, MATAIJ), mat(a, MATDENSE), mat(a, MATBAIJ), transposed}) {
    const Problem problem = from_petsc({.matrix = matrix,
                                        .cost = vec({-3, -5, -1, 0}),
                                        .row_upper = vec({4, 12, 18}),
                                        .col_upper = vec({PETSC_INFINITY, 1e20, 7, 1})});
    EXPECT_EQ(std::ssize(problem.cost), share(4));
    Vec x = vec({0, 0, 0, 0});
    Vec y = vec({0, 0, 0});
    Vec z = vec({0, 0, 0, 0});
    to_petsc(solve(world, problem).solution, x, y, z);
    expect_near(x, {2, 6, 7, 0});
    expect_near(y, {0, -1.5, -1});
    expect_near(z, {0, 0, -1, 1});
  }
  MatDestroy(&transposed);
}

TEST_F(PetscObjects, AHessianMayHoldOneTriangleIfItsTypeSaysSo) {
  // Q x = (3, 3, 3) at x = (1, 1, 3), which adds up to 5.
  for (MatType type : {MATAIJ, MATDENSE, MATSBAIJ}) {
    Vec b = vec({5, 0});
    const Problem problem = from_petsc({.matrix = mat({{1, 1, 1}, {0, 0, 0}}, MATAIJ),
                                        .cost = vec({0, 0, 0}),
                                        .row_lower = b,
                                        .row_upper = b,
                                        .hessian = mat({{2, 1, 0}, {1, 2, 0}, {0, 0, 1}}, type)});
    Vec x = vec({0, 0, 0});
    to_petsc(solve(world, problem).solution, x);
    expect_near(x, {1, 1, 3});
  }
}

TEST_F(PetscObjects, PartsThatDoNotFitAreRefusedByName) {
  using testing::HasSubstr;
  const auto refusal = [](const PetscProblem& parts) {
    return error_of([&] { from_petsc(parts); });
  };
  Mat matrix = mat(a, MATAIJ);
  Vec cost = vec({1, 1, 1, 1});
  EXPECT_THAT(refusal({.matrix = matrix}), HasSubstr("the cost must be given"));
  EXPECT_THAT(refusal({.matrix = matrix, .cost = vec({1, 1, 1})}), HasSubstr("cost must have"));
  EXPECT_THAT(refusal({.matrix = matrix, .cost = cost, .row_lower = cost}),
              HasSubstr("row_lower must"));
  EXPECT_THAT(refusal({.matrix = matrix, .cost = cost, .hessian = matrix}),
              HasSubstr("the Hessian must"));
  EXPECT_THAT(refusal({.matrix = matrix, .cost = vec({1, 1, 1, 1}, PETSC_DECIDE)}),
              HasSubstr(size_of(world) > 1 ? "a rank's columns" : "no error"));
  EXPECT_THAT(error_of([&] { to_petsc({}, cost); }), HasSubstr("x must have"));
  MatSetValue(matrix, 0, 0, 2, INSERT_VALUES);
  EXPECT_THAT(refusal({.matrix = matrix, .cost = cost}), HasSubstr("not assembled"));
  MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY);
  MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

}  // namespace
}  // namespace skipm::test
