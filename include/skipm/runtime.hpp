#pragma once

namespace skipm {

/// Starts MPI, PETSc and SLEPc unless they are running, and ends those that it started. Limits
/// BLAS to one thread unless the environment sets a number. Collective on MPI_COMM_WORLD.
class Runtime {
 public:
  Runtime();
  ~Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

 private:
  bool owns_mpi_ = false;
  bool owns_slepc_ = false;
};

}  // namespace skipm
