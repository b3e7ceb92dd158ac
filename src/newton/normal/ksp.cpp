#include "newton/normal/ksp.hpp"

#include "parallel/collective_error.hpp"
#include "parallel/narrow.hpp"

namespace skipm {

Ksp::Ksp(NormalOperator& normal, KSPType type, KSPNormType norm,
         const std::function<void(KSP)>& configure)
    : normal_(normal),
      has_inner_products_(norm != KSP_NORM_NONE),
      matrix_(
          normal.factor().halfway_size(),
          [&normal](ConstSpan t, Span product) { normal.apply(t, product); },
          halfway_ranks(normal)),
      rhs_(normal.factor().halfway_size()),
      solution_(rhs_),
      rhs_view_(rhs_, halfway_ranks(normal)),
      solution_view_(solution_, halfway_ranks(normal)) {
  const petsc::QuietErrors quiet;
  PC pc = nullptr;
  petsc::check(KSPCreate(halfway_ranks(normal), ksp_.out()));
  petsc::check(KSPSetOperators(get(), matrix_.get(), matrix_.get()));
  petsc::check(KSPSetType(get(), type));
  petsc::check(KSPSetNormType(get(), norm));
  petsc::check(KSPGetPC(get(), &pc));
  petsc::check(PCSetType(pc, PCNONE));  // The matrix holds the preconditioner.
  if (configure) configure(get());
  // Each rank's own solver would print the same.
  const petsc::OptionViewers viewers(normal.comm().is_root() || normal.factor().is_distributed());
  fail_together(normal.comm(), [&] { set_up_from_options(get()); });
  petsc::check(KSPSetConvergenceTest(get(), test, this, nullptr));
}

PetscErrorCode Ksp::test(KSP /*ksp*/, PetscInt step, PetscReal norm, KSPConvergedReason* reason,
                         void* self) noexcept {
  const Ksp& ksp = *static_cast<const Ksp*>(self);
  const bool is_small = ksp.has_inner_products_ && step > 0 && !(norm > ksp.target_);
  *reason = is_small || ksp.normal_.is_over() ? KSP_CONVERGED_ATOL : KSP_CONVERGED_ITERATING;
  return 0;
}

NormalOperator::Run Ksp::solve(ConstSpan rhs, double target, std::size_t max_steps, Span t) {
  const petsc::QuietErrors quiet;
  target_ = target;
  copy_to(rhs, rhs_);
  // PETSc remembers norms, unless it is told of a change.
  double* unused = nullptr;
  petsc::check(VecGetArrayWrite(rhs_view_.get(), &unused));
  petsc::check(VecRestoreArrayWrite(rhs_view_.get(), &unused));
  petsc::check(
      KSPSetTolerances(get(), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, to_int(max_steps)));
  matrix_.check(KSPSolve(get(), rhs_view_.get(), solution_view_.get()));
  copy_to(solution_, t);
  const NormalOperator::Run run = normal_.end_run();
  // PETSc's own sums: one to begin with, and two in each step.
  if (has_inner_products_ && normal_.factor().is_distributed())
    normal_.comm().meter().collectives += 2 * run.products + 1;
  return run;
}

}  // namespace skipm
