#include <malloc.h>

#include <array>
#include <cstdio>

#include "library/support.hpp"

#ifdef __SANITIZE_ADDRESS__
extern "C" std::size_t __sanitizer_get_current_allocated_bytes();
#endif

namespace skipm::test {
namespace {

constexpr int kSolves = 200;
constexpr int kAttempts = 4;

/// MPI keeps buffers for early messages, and gets more of them when a rank falls behind. The
/// smallest vector of a solve, lost 200 times, would be more than this.
constexpr double kSlackBytes = 16'000;

double heap_bytes() {
#ifdef __SANITIZE_ADDRESS__
  return static_cast<double>(__sanitizer_get_current_allocated_bytes());
#else
  const struct mallinfo2 info = mallinfo2();
  return static_cast<double>(info.uordblks + info.hblkhd);
#endif
}

/// MPI gives a new object a free place in its table, and the Fortran handle tells which. So the
/// highest of many new handles rises with the objects in use, whoever has made them.
template <typename Object, typename Make, typename Number, typename Free>
MPI_Fint high_water(Make make, Number number, Free free) {
  std::array<Object, 64> objects{};
  MPI_Fint highest = std::numeric_limits<MPI_Fint>::min();
  for (Object& object : objects) {
    make(&object);
    highest = std::max(highest, number(object));
  }
  for (Object& object : objects) free(&object);
  return highest;
}

std::array<MPI_Fint, 5> mpi_objects() {
  return {high_water<MPI_Comm>([](MPI_Comm* o) { MPI_Comm_dup(MPI_COMM_SELF, o); },
                               [](MPI_Comm o) { return MPI_Comm_c2f(o); }, MPI_Comm_free),
          high_water<MPI_Datatype>([](MPI_Datatype* o) { MPI_Type_contiguous(2, MPI_INT, o); },
                                   [](MPI_Datatype o) { return MPI_Type_c2f(o); }, MPI_Type_free),
          high_water<MPI_Op>(
              [](MPI_Op* o) { MPI_Op_create([](void*, void*, int*, MPI_Datatype*) {}, 1, o); },
              [](MPI_Op o) { return MPI_Op_c2f(o); }, MPI_Op_free),
          high_water<MPI_Info>(
              MPI_Info_create, [](MPI_Info o) { return MPI_Info_c2f(o); }, MPI_Info_free),
          high_water<int>(
              [](int* o) {
                MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, o, nullptr);
              },
              [](int o) { return o; }, MPI_Comm_free_keyval)};
}

/// Solves by every library in turn, and ends some solves in each of the other ways.
class Leaks : public testing::Test {
 protected:
  static constexpr int kKinds = 10;

  void solve_one(int kind) const {
    const auto by = [&](Precond precond, Krylov krylov) {
      expect_solved(known, solve(world, known.problem, {.precond = precond, .krylov = krylov}));
    };
    switch (kind) {
      case 0:
        return by(Precond::exact, Krylov::automatic);
      case 1:
        return by(Precond::hybrid, Krylov::cg);
      case 2:
        return by(Precond::sketch, Krylov::chebyshev);
      case 3:
        return by(Precond::dropping, Krylov::cg);
      case 4:
        return by(Precond::block_ldlt, Krylov::minres);
      case 5:
        return expect_solved(
            known, solve_from(world, known.problem, {.x = known.x, .y = known.problem.row_lower}));
      case 6: {
        bool by_mumps = false;
        const Observer observer{.on_note = [&](std::string_view note) {
          by_mumps = by_mumps || note.ends_with("MUMPS");
        }};
        solve(world, full_qp, {.precond = Precond::exact, .max_iterations = 0}, observer);
        EXPECT_TRUE(by_mumps);
        return;
      }
      case 7:
        EXPECT_NE(error_of([&] { solve(world, full_qp, {.precond = Precond::hybrid}); }),
                  "no error");
        return;
      case 8:
        EXPECT_THROW(solve(world, known.problem, {},
                           {.should_stop = []() -> bool { throw std::exception(); }}),
                     std::exception);
        return;
      default:
        EXPECT_EQ(solve(world, sparse_qp).status, Status::optimal);
    }
  }

  /// The libraries set up what they keep in the first solves.
  void warm_up() const {
    for (int k = 0; k < 3 * kKinds; ++k) solve_one(k % kKinds);
  }

  [[nodiscard]] bool any_rank(bool holds) const {
    MPI_Allreduce(MPI_IN_PLACE, &holds, 1, MPI_CXX_BOOL, MPI_LOR, world);
    return holds;
  }

  /// Over kSolves calls. The pools of some MPIs grow in rare steps, and a leak grows every time, so
  /// it is measured again unless it is below `enough`.
  template <typename Work>
  [[nodiscard]] double least_growth(double enough, Work work) const {
    double growth = kInfinity;
    for (int attempt = 0; attempt < kAttempts && any_rank(growth >= enough); ++attempt) {
      const double bytes = heap_bytes();
      for (int k = 0; k < kSolves; ++k) work(k);
      growth = std::min(growth, heap_bytes() - bytes);
    }
    return growth;
  }

  void expect_growth_below(double bytes) const {
    const auto objects = mpi_objects();
    const double growth = least_growth(bytes, [&](int k) { solve_one(k % kKinds); });
    std::printf("the heap grew by %.0f bytes in %d solves\n", growth, kSolves);
    EXPECT_LT(growth, bytes);
    EXPECT_EQ(mpi_objects(), objects);
  }

  MPI_Comm world = MPI_COMM_WORLD;
  Known known = known_lp(world, 12, 120, 4);
  Problem sparse_qp = coupled_qp(world, 30, 1);
  Problem full_qp = coupled_qp(world, 450, 60);
};

TEST_F(Leaks, NoneWhenEachSolveStartsPetsc) {
  warm_up();
  // Under MPICH, each start of PETSc loses a few bytes by itself.
  const double by_petsc = least_growth(kSlackBytes, [](int /*k*/) { const HostsPetsc petsc(""); });
  expect_growth_below(kSlackBytes + std::max(by_petsc, 0.0));
}

TEST_F(Leaks, NoneInTheHostsPetsc) {
  const HostsPetsc petsc("-malloc_debug 1");
  warm_up();
  PetscLogDouble before = 0;
  PetscLogDouble after = 0;
  PetscMallocGetCurrentUsage(&before);
  expect_growth_below(kSlackBytes);
  PetscMallocGetCurrentUsage(&after);
  EXPECT_GT(before, 0);
  EXPECT_EQ(after, before);
}

TEST_F(Leaks, TheMeasuresSeeOne) {
  const auto objects = mpi_objects();
  const double bytes = heap_bytes();
  MPI_Comm kept = MPI_COMM_NULL;
  MPI_Comm_dup(world, &kept);
  const std::vector<std::vector<double>> lost(kSolves, known.problem.row_lower);
  EXPECT_GT(heap_bytes() - bytes, kSlackBytes);
  EXPECT_NE(mpi_objects(), objects);
  MPI_Comm_free(&kept);
}

}  // namespace
}  // namespace skipm::test
