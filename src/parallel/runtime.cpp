#include "skipm/runtime.hpp"

#include <mpi.h>
#include <slepcsys.h>

#include "parallel/blas_threads.hpp"
#include "parallel/petsc.hpp"

namespace skipm {

Runtime::Runtime() {
  int mpi_running = 0;
  MPI_Initialized(&mpi_running);
  if (mpi_running == 0) {
    // Only the calling thread uses MPI, but BLAS may have others.
    int provided = 0;
    if (MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS) {
      throw std::runtime_error("MPI could not be started");
    }
    owns_mpi_ = true;
  }

  PetscBool petsc_running = PETSC_FALSE;
  petsc::check(PetscInitialized(&petsc_running));
  if (petsc_running == PETSC_FALSE) {
    // PETSc would answer even a closed pipe with a page of text from every rank.
    petsc::check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
  }
  PetscBool slepc_running = PETSC_FALSE;
  petsc::check(SlepcInitialized(&slepc_running));
  if (slepc_running == PETSC_FALSE) {
    petsc::check(SlepcInitializeNoArguments());
    owns_slepc_ = true;
  }
  set_default_blas_threads();
}

Runtime::~Runtime() {
  if (owns_slepc_) SlepcFinalize();
  if (owns_mpi_) MPI_Finalize();
}

}  // namespace skipm
