#include <petscmat.h>

#include <bit>

#include "io/model_file.hpp"
#include "linalg/krylov/shell.hpp"
#include "parallel/narrow.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

class PetscFiles : public FileTest {
 protected:
  /// Has PETSc itself write lp.a and then the vectors.
  std::string save(MatType type, std::vector<Vector> vectors) {
    std::string file = path("model.dat");
    MPI_Barrier(world.handle());
    if (world.is_root()) {
      petsc::Handle<Mat, MatDestroy> a;
      petsc::Handle<PetscViewer, PetscViewerDestroy> viewer;
      petsc::check(MatCreateSeqDense(PETSC_COMM_SELF, 2, 5, nullptr, a.out()));
      for (std::size_t k = 0; k < 10; ++k) {
        petsc::check(
            MatSetValue(a.get(), to_int(k / 5), to_int(k % 5), lp.a[k / 5][k % 5], INSERT_VALUES));
      }
      petsc::check(MatAssemblyBegin(a.get(), MAT_FINAL_ASSEMBLY));
      petsc::check(MatAssemblyEnd(a.get(), MAT_FINAL_ASSEMBLY));
      petsc::check(MatConvert(a.get(), type, MAT_INPLACE_MATRIX, a.out()));
      petsc::check(
          PetscViewerBinaryOpen(PETSC_COMM_SELF, file.c_str(), FILE_MODE_WRITE, viewer.out()));
      petsc::check(PetscViewerPushFormat(viewer.get(), PETSC_VIEWER_NATIVE));
      petsc::check(MatView(a.get(), viewer.get()));
      for (Vector& v : vectors) petsc::check(VecView(VecOver(v).get(), viewer.get()));
    }
    MPI_Barrier(world.handle());
    return file;
  }

  Lp load(const std::string& file) { return gather(world, read_model(world, file).problem); }

  Lp lp{.a = {{1, 0, 0, -2.5, 0}, {0, 3, 0, 4, 1e-9}},
        .row_lower = {1, 2},
        .row_upper = {1, 2},
        .cost = {1, 2, 3, 4, 5},
        .col_lower = Vector(5),
        .col_upper = Vector(5, kInf)};
};

TEST_F(PetscFiles, SparseAndDenseMatsWithEverySetOfVecs) {
  for (const MatType type : {MATSEQAIJ, MATSEQDENSE}) {
    Lp expected = lp;
    EXPECT_EQ(load(save(type, {lp.row_lower, lp.cost})), expected);
    expected.row_upper = {7, kInf};
    EXPECT_EQ(load(save(type, {lp.row_lower, {7, PETSC_INFINITY}, lp.cost})), expected);
    expected.col_lower = {-kInf, 1, 2, 3, 4};
    expected.col_upper = Vector(5, 9);
    EXPECT_EQ(load(save(type, {lp.row_lower, expected.row_upper, lp.cost, expected.col_lower,
                               expected.col_upper})),
              expected);
  }
}

TEST_F(PetscFiles, IndicesOf64Bits) {
  std::string bytes;
  const auto put = [&](std::initializer_list<std::uint64_t> words) {
    for (const std::uint64_t word : words) {
      for (unsigned shift = 64; shift > 0;) bytes += static_cast<char>(word >> (shift -= 8));
    }
  };
  const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value); };
  put({1211216, 1, 2, 1, 1, 1, bits(3)});
  put({1211214, 1, bits(6), 1211214, 2, bits(1), bits(2)});
  const Lp read = load(write("wide.petsc", bytes));
  EXPECT_EQ(read.a, (std::vector<Vector>{{0, 3}}));
  EXPECT_EQ(read.cost, (Vector{1, 2}));
}

TEST_F(PetscFiles, FaultsAreNamed) {
  const auto fault = [&](const std::string& file) { return error_of([&] { load(file); }); };
  EXPECT_THAT(fault(save(MATSEQAIJ, {})), HasSubstr("followed by 0 Vecs"));
  EXPECT_THAT(fault(save(MATSEQAIJ, {lp.cost, lp.row_lower})),
              HasSubstr("Vec 1 is b, and has 5 entries but needs 2"));
  std::string good = read_file(save(MATSEQAIJ, {lp.row_lower, lp.cost}));
  EXPECT_THAT(fault(write("cut", good.substr(0, good.size() - 1))), HasSubstr("truncated"));
  good[27] = 9;  // The first column index.
  EXPECT_THAT(fault(write("bad", good)), HasSubstr("row 0 has an entry in column 9"));
  EXPECT_THAT(fault(write("text.petsc", "ROWS\n")), HasSubstr("not a PETSc binary file"));
}

}  // namespace
}  // namespace skipm::test
