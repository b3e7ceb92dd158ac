#pragma once

#include <petscksp.h>

#include <cstddef>

#include "linalg/krylov/shell.hpp"
#include "newton/normal/normal_operator.hpp"

namespace skipm {

// Runs a PETSc Krylov method on the preconditioned normal matrix K = R⁻ᵀ M R⁻¹.

/// The communicator of a halfway vector R⁻ᵀe: all ranks if the factor is distributed, and otherwise
/// this rank alone.
inline MPI_Comm halfway_ranks(const NormalOperator& normal) {
  return normal.factor().is_distributed() ? normal.comm().handle() : PETSC_COMM_SELF;
}

/// A PETSc KSP for K t = R⁻ᵀe. With a replicated factor every rank has its own, and inner products
/// need no communication.
class Ksp {
 public:
  /// Throws InputError if PETSc refuses its options. Collective.
  Ksp(NormalOperator& normal, KSPType type, KSPNormType norm,
      const std::function<void(KSP)>& configure = {});

  [[nodiscard]] KSP get() const { return ksp_.get(); }

  /// Solves from t = 0, for `max_steps`, until the residual is at most `target`, or until the
  /// operator's run is over. In each case it then calls NormalOperator::end_run(), and returns the
  /// result. Collective.
  NormalOperator::Run solve(ConstSpan rhs, double target, std::size_t max_steps, Span t);

 private:
  static PetscErrorCode test(KSP ksp, PetscInt step, PetscReal norm, KSPConvergedReason* reason,
                             void* self) noexcept;

  NormalOperator& normal_;
  bool has_inner_products_;
  Shell matrix_;
  Vector rhs_;
  Vector solution_;
  // Creating a PETSc vector gathers its sizes from the ranks, so these views are kept between
  // solves.
  VecOver rhs_view_;
  VecOver solution_view_;
  petsc::Handle<KSP, KSPDestroy> ksp_;
  double target_ = 0;
};

}  // namespace skipm
