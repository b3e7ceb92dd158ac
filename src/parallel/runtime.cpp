#include "parallel/runtime.hpp"

#include <slepcsys.h>

#include <stdexcept>

#include "parallel/petsc.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

PetscErrorCode end_slepc() { return SlepcInitializeCalled == PETSC_TRUE ? SlepcFinalize() : 0; }

}  // namespace

PetscSession::PetscSession(const Communicator& comm) : former_world_(PETSC_COMM_WORLD) {
  PetscBool running = PETSC_FALSE;
  petsc::check(PetscInitialized(&running));
  const std::size_t ranks_running = comm.sum(std::size_t{running == PETSC_TRUE ? 1U : 0U});
  if (ranks_running == 0) {
    PETSC_COMM_WORLD = comm.handle();
    petsc::check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
    petsc::check(PetscInitializeNoArguments());
    owns_petsc_ = true;
  } else if (ranks_running < comm.size()) {
    throw InputError("PETSc is running on some ranks of the communicator, but not on all");
  }

  // SLEPc lasts as long as PETSc does, since each start of it adds to a list that PETSc keeps.
  if (SlepcInitializeCalled == PETSC_TRUE) return;
  petsc::check(SlepcInitializeNoArguments());
  petsc::check(PetscRegisterFinalize(end_slepc));
}

PetscSession::~PetscSession() {
  if (!owns_petsc_) return;
  PetscFinalize();
  PETSC_COMM_WORLD = former_world_;
}

/// Only the calling thread uses MPI, but the kernels and BLAS may have others.
Runtime::Mpi::Mpi() {
  int provided = 0;
  if (MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS) {
    throw std::runtime_error("MPI could not be started");
  }
}

}  // namespace skipm
