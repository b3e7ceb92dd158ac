#include "newton/shell.hpp"

#include <utility>

#include "parallel/narrow.hpp"

namespace skipm {

VecOver::VecOver(Span values) {
  petsc::check(
      VecCreateSeqWithArray(PETSC_COMM_SELF, 1, to_int(values.size()), values.data(), vec_.out()));
}

Shell::Shell(std::size_t order, Function function) : order_(order), function_(std::move(function)) {
  const int n = to_int(order);
  petsc::check(MatCreateShell(PETSC_COMM_SELF, n, n, n, n, this, mat_.out()));
  petsc::check(MatShellSetOperation(get(), MATOP_MULT, reinterpret_cast<void (*)()>(&multiply)));
  petsc::check(MatSetOption(get(), MAT_SYMMETRIC, PETSC_TRUE));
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

}  // namespace skipm
