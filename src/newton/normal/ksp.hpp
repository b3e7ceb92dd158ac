#pragma once

#include <petscksp.h>

#include <cstddef>

#include "linalg/krylov/shell.hpp"
#include "newton/normal/normal_operator.hpp"
#include "newton/precond/preconditioner.hpp"

namespace skipm {

/// A PETSc KSP for M u = e, with shells for M and P. Every rank has its own, on replicated
/// vectors, so inner products need no communication.
class Ksp {
 public:
  /// Throws InputError if PETSc refuses its options. Collective.
  Ksp(const Communicator& comm, NormalOperator& normal, const Preconditioner& preconditioner,
      KSPType type, KSPNormType norm, const std::function<void(KSP)>& configure = {});

  [[nodiscard]] KSP get() const { return ksp_.get(); }

  /// Solves from u = 0, until the KSP's norm of the residual has fallen by `reduction` or for
  /// `max_steps`. Returns the steps taken. Every rank gets the same bits. Collective.
  std::size_t solve(ConstSpan e, double reduction, std::size_t max_steps, Span u);

 private:
  const Communicator& comm_;
  NormalOperator& normal_;
  Shell matrix_;
  Shell inverse_;  // P⁻¹
  petsc::Handle<KSP, KSPDestroy> ksp_;
};

}  // namespace skipm
