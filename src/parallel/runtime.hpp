#pragma once

#include <mpi.h>

#include "parallel/blas_threads.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// While it lives, PETSc and SLEPc are running. If PETSc is not, it is started on the given ranks
/// and without its signal handlers, and ended afterwards.
class PetscSession {
 public:
  /// Throws InputError if PETSc is running on only some of the ranks. Collective.
  explicit PetscSession(const Communicator& comm);
  ~PetscSession();
  PetscSession(const PetscSession&) = delete;
  PetscSession& operator=(const PetscSession&) = delete;

  /// Leaves them running, after a failure that the other ranks may not know of.
  void abandon() { owns_petsc_ = false; }

  /// Between these two calls, PETSc is started on each rank by itself, and outlasts the
  /// PetscSession that started it. The calls nest. Local.
  static void begin_keeping();
  static void end_keeping();

 private:
  MPI_Comm former_world_;
  bool owns_petsc_ = false;
};

/// MPI, PETSc and one BLAS thread, for the life of a program of this project. Collective on
/// MPI_COMM_WORLD.
class Runtime {
 public:
  [[nodiscard]] const Communicator& world() const { return world_; }

 private:
  struct Mpi {
    Mpi();
    ~Mpi() { MPI_Finalize(); }
    Mpi(const Mpi&) = delete;
    Mpi& operator=(const Mpi&) = delete;
  };

  Mpi mpi_;
  Communicator world_{MPI_COMM_WORLD};
  PetscSession petsc_{world_};
  BlasThreads threads_{1, BlasThreads::Environment::respected};
};

}  // namespace skipm
