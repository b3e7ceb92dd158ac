#include "linalg/krylov/distributed_ksp.hpp"

#include <utility>

#include "parallel/narrow.hpp"

namespace skipm {

struct DistributedKsp::Test {
  Watcher is_done;
  double first_norm = 0;
  std::exception_ptr exception = nullptr;

  static PetscErrorCode run(KSP /*ksp*/, PetscInt step, PetscReal norm, KSPConvergedReason* reason,
                            void* context) noexcept {
    Test& test = *static_cast<Test*>(context);
    if (step == 0) test.first_norm = norm;
    try {
      const bool done = (step > 0 && test.is_done(norm / test.first_norm)) || !(norm > 0);
      *reason = done ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
      return 0;
    } catch (...) {
      test.exception = std::current_exception();
      return PETSC_ERR_LIB;
    }
  }
};

DistributedKsp::DistributedKsp(const Communicator& comm, std::size_t local_size, Krylov method,
                               Shell::Function matrix, Shell::Function inverse)
    : comm_(comm),
      matrix_(local_size, std::move(matrix), comm.handle()),
      inverse_(local_size, std::move(inverse), comm.handle()) {
  const petsc::QuietErrors quiet;
  const bool cg = method == Krylov::cg;
  petsc::check(KSPCreate(comm.handle(), ksp_.out()));
  petsc::check(KSPSetOperators(ksp_.get(), matrix_.get(), matrix_.get()));
  petsc::check(KSPSetType(ksp_.get(), cg ? KSPCG : KSPMINRES));
  petsc::check(KSPSetNormType(ksp_.get(), cg ? KSP_NORM_NATURAL : KSP_NORM_PRECONDITIONED));
  inverse_.precondition(ksp_.get(), "sparse factors of a sparsified matrix");
  set_up_from_options(ksp_.get());
}

std::size_t DistributedKsp::solve(Span rhs, std::size_t max_steps, Span u, Watcher is_done) {
  const petsc::QuietErrors quiet;
  const VecOver rhs_view(rhs, comm_.handle());
  const VecOver u_view(u, comm_.handle());
  Test test{is_done};
  petsc::check(KSPSetConvergenceTest(ksp_.get(), Test::run, &test, nullptr));
  petsc::check(
      KSPSetTolerances(ksp_.get(), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, to_int(max_steps)));
  const PetscErrorCode code = KSPSolve(ksp_.get(), rhs_view.get(), u_view.get());
  if (test.exception) std::rethrow_exception(test.exception);
  inverse_.check(0);
  matrix_.check(code);
  PetscInt steps = 0;
  petsc::check(KSPGetIterationNumber(ksp_.get(), &steps));
  return static_cast<std::size_t>(steps);
}

}  // namespace skipm
