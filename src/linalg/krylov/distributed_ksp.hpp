#pragma once

#include <petscksp.h>

#include <cstddef>
#include <exception>

#include "linalg/krylov/shell.hpp"
#include "parallel/communicator.hpp"
#include "parallel/function_ref.hpp"
#include "skipm/options.hpp"

namespace skipm {

/// PETSc's CG or MINRES on vectors that are spread over the ranks, with collective functions for
/// the matrix and for the inverse of the preconditioner.
class DistributedKsp {
 public:
  /// Throws InputError if PETSc refuses its options. Collective.
  DistributedKsp(const Communicator& comm, std::size_t local_size, Krylov method,
                 Shell::Function matrix, Shell::Function inverse);

  /// A convergence test. It gets the norm of the method's own residual over the first such norm,
  /// after each step, and returns true to stop. Collective.
  using Watcher = FunctionRef<bool(double reduction)>;

  /// Solves from u = 0, for `max_steps` or until `is_done`, which may look at u. Returns the steps
  /// taken. Collective.
  std::size_t solve(Span rhs, std::size_t max_steps, Span u, Watcher is_done);

 private:
  struct Test;

  const Communicator& comm_;
  Shell matrix_;
  Shell inverse_;
  petsc::Handle<KSP, KSPDestroy> ksp_;
};

}  // namespace skipm
