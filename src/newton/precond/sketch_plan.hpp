#pragma once

#include <cstddef>
#include <cstdint>

#include "linalg/matrix/constraint_matrix.hpp"
#include "newton/settings.hpp"

namespace skipm {

/// Which member of the family: no kept columns is `sketch`, all of them is `exact`, and anything
/// between is `hybrid`.
struct SketchPlan {
  std::size_t kept_cols = 0;  ///< Of A. Unless it is 0, the slacks are kept too: they cost nothing.
  std::size_t rows = 0;
  std::size_t nonzeros = 1;
  Sketch kind = Sketch::hashing;
  Factor factor = Factor::automatic;
  std::uint64_t seed = 0;
  /// Of the sketch's part of BᵀB. It holds only light columns, so it stays well-conditioned.
  Precision sketch_precision = Precision::full;
  /// Whether the sketch may have fewer rows while the kept columns do nearly all the work.
  bool elastic = false;
};

/// The user's number, or the default of `hybrid` or `sketch`.
double sketch_rows_per_row(Precond precond, const NewtonSettings& settings);

/// A preconditioner that does not sketch keeps every column.
SketchPlan plan_for(Precond precond, const ConstraintMatrix& matrix,
                    const NewtonSettings& settings);

}  // namespace skipm
