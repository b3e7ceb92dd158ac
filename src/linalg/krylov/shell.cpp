#include "linalg/krylov/shell.hpp"

#include <utility>

#include "parallel/narrow.hpp"
#include "skipm/error.hpp"

namespace skipm {

namespace {

PetscErrorCode apply_inverse(PC pc, Vec input, Vec output) noexcept {
  Shell* inverse = nullptr;
  const PetscErrorCode code = PCShellGetContext(pc, &inverse);
  return code != 0 ? code : MatMult(inverse->get(), input, output);
}

}  // namespace

/// The type must be that of the vectors which a matrix on the same ranks makes.
VecOver::VecOver(Span values, MPI_Comm comm) {
  const int n = to_int(values.size());
  int ranks = 0;
  petsc::check(MPI_Comm_size(comm, &ranks));
  petsc::check(ranks == 1
                   ? VecCreateSeqWithArray(comm, 1, n, values.data(), vec_.out())
                   : VecCreateMPIWithArray(comm, 1, n, PETSC_DECIDE, values.data(), vec_.out()));
}

Shell::Shell(std::size_t order, Function function, MPI_Comm comm)
    : order_(order), function_(std::move(function)) {
  const int n = to_int(order);
  petsc::check(MatCreateShell(comm, n, n, PETSC_DETERMINE, PETSC_DETERMINE, this, mat_.out()));
  petsc::check(MatShellSetOperation(get(), MATOP_MULT, reinterpret_cast<void (*)()>(&multiply)));
  petsc::check(MatSetOption(get(), MAT_SYMMETRIC, PETSC_TRUE));
}

void Shell::precondition(KSP ksp, const char* name) {
  PC pc = nullptr;
  petsc::check(KSPGetPC(ksp, &pc));
  petsc::check(PCSetType(pc, PCSHELL));
  petsc::check(PCShellSetContext(pc, this));
  petsc::check(PCShellSetApply(pc, apply_inverse));
  petsc::check(PCShellSetName(pc, name));
}

void Shell::check(PetscErrorCode code) {
  if (exception_) std::rethrow_exception(std::exchange(exception_, nullptr));
  petsc::check(code);
}

PetscErrorCode Shell::multiply(Mat mat, Vec input, Vec output) noexcept {
  Shell* self = nullptr;
  if (const PetscErrorCode code = MatShellGetContext(mat, &self); code != 0) return code;
  try {
    const double* in = nullptr;
    double* out = nullptr;
    petsc::check(VecGetArrayRead(input, &in));
    petsc::check(VecGetArrayWrite(output, &out));
    self->function_({in, self->order_}, {out, self->order_});
    petsc::check(VecRestoreArrayWrite(output, &out));
    return VecRestoreArrayRead(input, &in);
  } catch (...) {
    self->exception_ = std::current_exception();
    return PETSC_ERR_LIB;
  }
}

void set_up_from_options(KSP ksp) {
  petsc::check(KSPSetOptionsPrefix(ksp, petsc::kOptionsPrefix));
  try {
    petsc::check(KSPSetFromOptions(ksp));
    petsc::check(KSPSetUp(ksp));
  } catch (const petsc::Error& error) {
    throw InputError(error.what());
  }
}

}  // namespace skipm
