// A solve inside a PETSc program: the transport of mass between two rows of sites, at least cost.
//
//     minimise Σ (j + 2.5 − i)² xᵢⱼ   subject to   Σⱼ xᵢⱼ = 1,   Σᵢ xᵢⱼ = 1,   x ≥ 0.
//
//     mpirun -n 2 ./petsc_program -sites 100

#include <cmath>
#include <cstdio>
#include <exception>
#include <skipm/petsc.hpp>
#include <skipm/solve.hpp>

namespace {

/// The targets lie this far to the right of the sources, so the least cost is its square per site.
constexpr double kDistance = 2.5;

PetscErrorCode assemble(PetscInt sites, Mat* a, Vec* b, Vec* c) {
  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 2 * sites, sites * sites,
                         sites, nullptr, sites, nullptr, a));
  PetscInt first = 0;
  PetscInt end = 0;
  PetscCall(MatGetOwnershipRange(*a, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    for (PetscInt k = 0; k < sites; ++k) {
      const PetscInt route = row < sites ? row * sites + k : k * sites + row - sites;
      PetscCall(MatSetValue(*a, row, route, 1, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(*a, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*a, MAT_FINAL_ASSEMBLY));

  PetscCall(MatCreateVecs(*a, c, b));
  PetscCall(VecSet(*b, 1));
  PetscCall(VecGetOwnershipRange(*c, &first, &end));
  for (PetscInt route = first; route < end; ++route) {
    const PetscInt offset = route % sites - route / sites;
    PetscCall(VecSetValue(*c, route, std::pow(offset + kDistance, 2), INSERT_VALUES));
  }
  PetscCall(VecAssemblyBegin(*c));
  PetscCall(VecAssemblyEnd(*c));
  PetscFunctionReturn(0);
}

}  // namespace

int main(int argc, char** argv) try {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscInt sites = 100;
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-sites", &sites, nullptr));
  Mat a = nullptr;
  Vec b = nullptr;
  Vec c = nullptr;
  Vec x = nullptr;
  PetscCall(assemble(sites, &a, &b, &c));
  PetscCall(VecDuplicate(c, &x));

  const skipm::Problem problem =
      skipm::from_petsc({.matrix = a, .cost = c, .row_lower = b, .row_upper = b});
  const skipm::Result result = skipm::solve(PETSC_COMM_WORLD, problem);
  skipm::to_petsc(result.solution, x);

  PetscScalar cost = 0;
  PetscCall(VecDot(c, x, &cost));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s: the cost per site is %.6f\n",
                        skipm::name_of(result.status).data(), cost / sites));
  PetscCall(MatDestroy(&a));
  for (Vec* vec : {&b, &c, &x}) PetscCall(VecDestroy(vec));
  PetscCall(PetscFinalize());
  return std::abs(cost / sites - kDistance * kDistance) < 1e-5 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  MPI_Abort(MPI_COMM_WORLD, 1);
}
