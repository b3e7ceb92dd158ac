#include "newton/normal/ksp.hpp"

#include <limits>

#include "parallel/collective_error.hpp"
#include "parallel/narrow.hpp"

namespace skipm {

Ksp::Ksp(const Communicator& comm, NormalOperator& normal, const Preconditioner& preconditioner,
         KSPType type, KSPNormType norm, const std::function<void(KSP)>& configure)
    : comm_(comm),
      normal_(normal),
      matrix_(normal.order(), [&normal](ConstSpan v, Span product) { normal.apply(v, product); }),
      inverse_(normal.order(), [&preconditioner](ConstSpan v, Span solution) {
        copy_to(v, solution);
        preconditioner.solve_lower(solution);
        preconditioner.solve_upper(solution);
      }) {
  const petsc::QuietErrors quiet;

  petsc::check(KSPCreate(PETSC_COMM_SELF, ksp_.out()));
  petsc::check(KSPSetOperators(get(), matrix_.get(), matrix_.get()));
  petsc::check(KSPSetType(get(), type));
  petsc::check(KSPSetNormType(get(), norm));
  inverse_.precondition(get(), "triangular solves with the replicated factor R");
  if (configure) configure(get());
  const petsc::OptionViewers viewers(comm.is_root());  // Each rank would print the same.
  fail_together(comm, [&] { set_up_from_options(get()); });
}

std::size_t Ksp::solve(ConstSpan e, double reduction, std::size_t max_steps, Span u) {
  const petsc::QuietErrors quiet;
  Vector rhs(e.begin(), e.end());
  PetscInt steps = 0;
  {
    const VecOver rhs_view(rhs);
    const VecOver u_view(u);
    // PETSc raises an error unless it lies in [0, 1), which a NaN or an overflow would not.
    const double relative = reduction >= 0 && reduction < 1 ? reduction : 0;
    petsc::check(KSPSetTolerances(get(), relative, 0.0, std::numeric_limits<double>::max(),
                                  to_int(max_steps)));
    const PetscErrorCode code = KSPSolve(get(), rhs_view.get(), u_view.get());
    inverse_.check(0);
    matrix_.check(code);
    petsc::check(KSPGetIterationNumber(get(), &steps));
  }
  const std::size_t source = normal_.end_run();
  comm_.broadcast(u, source);
  return comm_.agree(static_cast<std::size_t>(steps), source);
}

}  // namespace skipm
