#pragma once

#include <petscmat.h>

#include "skipm/error.hpp"
#include "skipm/export.hpp"
#include "skipm/problem.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// The parts of a Problem as PETSc objects on one communicator. A rank gets the columns that
/// MatGetOwnershipRangeColumn() gives it, so a Vec with an entry for each column must have that
/// layout, as those of MatCreateVecs() do. PETSC_INFINITY counts as infinite.
struct PetscProblem {
  Mat matrix = nullptr;  ///< Assembled, and of any type that MatConvert() can turn into AIJ.
  Vec cost = nullptr;
  Vec row_lower = nullptr;  ///< −∞ if null. For A x = b, both row bounds are b.
  Vec row_upper = nullptr;  ///< +∞ if null.
  Vec col_lower = nullptr;  ///< 0 if null.
  Vec col_upper = nullptr;  ///< +∞ if null.
  Mat hessian = nullptr;    ///< Q, or null for an LP.
};

/// This rank's share of the problem, as a copy. But a shell matrix that has a transpose and over
/// 3e7 entries becomes an operator in Problem::storage, which holds a reference to it. Throws
/// InputError. Collective on the matrix.
SKIPM_EXPORT Problem from_petsc(const PetscProblem& parts);

/// Copies a solution into those of the Vecs that are not null. Throws InputError. Collective.
SKIPM_EXPORT void to_petsc(const Solution& solution, Vec x, Vec y = nullptr, Vec z = nullptr);

}  // namespace skipm
