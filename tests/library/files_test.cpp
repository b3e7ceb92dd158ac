#include "skipm/files.hpp"

#include "library/support.hpp"
#include "support/files.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

class Files : public testing::Test {
 protected:
  Files() {
    if (rank_in(world) == 0) folder = make_temporary_folder();
    folder.resize(1024);
    MPI_Bcast(folder.data(), 1024, MPI_CHAR, 0, world);
    folder.resize(folder.find('\0'));
  }
  ~Files() override {
    MPI_Barrier(world);
    if (rank_in(world) == 0) std::filesystem::remove_all(folder);
  }

  MPI_Comm world = MPI_COMM_WORLD;
  std::string folder;
};

TEST_F(Files, EveryFormatIsWrittenAndReadAgain) {
  for (const std::size_t cols : {2U, 40U}) {
    const Known known = known_lp(world, cols == 2 ? 1 : 5, cols, 1);
    for (const char* name : {"/m.mps", "/m.qps.xz", "/m.lp.zst", "/m.h5", "/m.petsc"}) {
      EXPECT_THAT(write_problem(world, folder + name, known.problem), testing::IsEmpty());
      const Result result = solve(world, read_problem(world, folder + name).problem);
      EXPECT_NEAR(result.quality.objective, known.objective, 1e-6) << name;
    }
  }
}

TEST_F(Files, NamesAreKeptAndMustDiffer) {
  const Problem problem = known_lp(world, 2, 6, 1).problem;
  ModelNames names{.model = "mine", .rows = {"a", "b"}};
  for (std::size_t j = 0; j < problem.local_cols(); ++j)
    names.cols.push_back("v" + std::to_string(10 * rank_in(world) + j));
  write_problem(world, folder + "/m.mps", problem, names);
  const ModelFile file = read_problem(MPI_COMM_SELF, folder + "/m.mps");
  EXPECT_EQ(file.names.rows, names.rows);
  EXPECT_THAT(file.names.cols, testing::IsSupersetOf(names.cols));

  if (rank_in(world) + 1 == size_of(world)) names.cols.back() = "v0";
  EXPECT_THAT(error_of([&] { write_problem(world, folder + "/m.mps", problem, names); }),
              HasSubstr("two columns have the same name"));
}

TEST_F(Files, WhatAFormatOrTheSolverLacksIsRefused) {
  const std::string path = folder + "/m.lp";
  if (rank_in(world) == 0) write_file(path, "max x\nst\n x <= 1.5\ngeneral\n x\nend\n");
  MPI_Barrier(world);
  EXPECT_THAT(error_of([&] { read_problem(world, path); }), HasSubstr("1 variables are integer"));
  const Problem relaxed = read_problem(world, path, Integers::relax).problem;
  EXPECT_NEAR(solve(world, relaxed).quality.objective, 1.5, 1e-7);
  EXPECT_THAT(error_of([&] { write_problem(world, folder + "/m.petsc", relaxed); }),
              HasSubstr("only an LP that is minimised"));
}

}  // namespace
}  // namespace skipm::test
