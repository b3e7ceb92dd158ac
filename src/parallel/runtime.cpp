#include "parallel/runtime.hpp"

#include <slepcsys.h>
#include <unistd.h>

#include <stdexcept>
#include <utility>

#include "parallel/petsc.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

PetscErrorCode end_slepc() { return SlepcInitializeCalled == PETSC_TRUE ? SlepcFinalize() : 0; }

std::size_t keepers = 0;
pid_t kept_by =
    0;  ///< The process that has started PETSc because of them. A forked child leaves it be.

bool is_running() {
  PetscBool running = PETSC_FALSE;
  return PetscInitialized(&running) == 0 && running == PETSC_TRUE;
}

void start_on(MPI_Comm comm) {
  PETSC_COMM_WORLD = comm;
  petsc::check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
  petsc::check(PetscInitializeNoArguments());
}

}  // namespace

void PetscSession::begin_keeping() { ++keepers; }

void PetscSession::end_keeping() {
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  if (--keepers > 0 || std::exchange(kept_by, 0) != getpid() || has_ended != 0 || !is_running())
    return;
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  PetscFinalize();
  PETSC_COMM_WORLD = MPI_COMM_NULL;
}

PetscSession::PetscSession(const Communicator& comm) : former_world_(PETSC_COMM_WORLD) {
  if (keepers > 0 && !is_running()) {
    // Later solves may have other ranks. A host that turns to PETSc meanwhile expects its usual
    // world.
    start_on(MPI_COMM_SELF);
    PETSC_COMM_WORLD = former_world_ != MPI_COMM_NULL ? former_world_ : MPI_COMM_WORLD;
    kept_by = getpid();
  }
  const std::size_t ranks_running = comm.sum(std::size_t{is_running() ? 1U : 0U});
  if (ranks_running == 0) {
    start_on(comm.handle());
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
