#pragma once

#include <petscksp.h>

#include <cstddef>
#include <exception>
#include <functional>

#include "linalg/vectors.hpp"
#include "parallel/petsc.hpp"

namespace skipm {

// Adapters that let PETSc and SLEPc work on the solver's own vectors and operators, without copies.

/// A PETSc vector that views each rank's `values`.
class VecOver {
 public:
  explicit VecOver(Span values, MPI_Comm comm = PETSC_COMM_SELF);
  [[nodiscard]] Vec get() const { return vec_.get(); }

 private:
  petsc::Handle<Vec, VecDestroy> vec_;
};

/// A C++ function as a symmetric PETSc matrix. An exception from the function does not
/// cross PETSc: it is held, PETSc gets an error code, and check() throws it again.
class Shell {
 public:
  using Function = std::function<void(ConstSpan input, Span output)>;

  /// `order` is the length of this rank's part of a vector.
  Shell(std::size_t order, Function function, MPI_Comm comm = PETSC_COMM_SELF);

  [[nodiscard]] Mat get() const { return mat_.get(); }

  /// Makes the function the inverse of the preconditioner of `ksp`.
  void precondition(KSP ksp, const char* name);

  /// Like petsc::check(), for a call that may have run the function.
  void check(PetscErrorCode code);

 private:
  static PetscErrorCode multiply(Mat mat, Vec input, Vec output) noexcept;

  std::size_t order_;
  Function function_;
  std::exception_ptr exception_;
  petsc::Handle<Mat, MatDestroy> mat_;
};

/// Applies those of PETSc's options that have our prefix, and sets the solver up. Each solve sets
/// its own tolerances and steps. Throws InputError if PETSc refuses an option.
void set_up_from_options(KSP ksp);

}  // namespace skipm
