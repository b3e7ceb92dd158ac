#pragma once

#include <cstddef>
#include <cstdint>

#include "linalg/sketch/sketcher.hpp"
#include "newton/settings.hpp"

namespace skipm {

/// Which member of the family: no kept columns is `sketch`, all of them is `exact`, and anything
/// between is `hybrid`.
struct SketchPlan {
  std::size_t kept_cols = 0;  ///< Of A. Unless it is 0, the slacks are kept too: they cost nothing.
  std::size_t rows = 0;
  std::size_t nonzeros = 1;
  Sketch kind = Sketch::hashing;
  Factor factor = Factor::cholesky;
  std::uint64_t seed = 0;
  /// Of the sketch's part of BᵀB. It holds only light columns, so it stays well-conditioned.
  Precision sketch_precision = Precision::full;
  /// Whether the sketch may have fewer rows while the kept columns do nearly all the work.
  bool elastic = false;
  /// Whether the ranks sum their terms of one sketch. Otherwise each has its own, and sends
  /// nothing.
  bool pools = true;
  bool may_move_to_qr = true;
};

/// The user's number, or the default of `hybrid` or `sketch`.
double sketch_rows_per_row(Precond precond, const NewtonSettings& settings);

/// Whether a sketch on so many ranks begins as a pooled one.
bool pools_sketch(Precond precond, const NewtonSettings& settings, std::size_t ranks);

inline Pooling pooling_for(Factor factor, bool pools) {
  if (!pools) return Pooling::none;
  return factor == Factor::distributed ? Pooling::in_batches : Pooling::at_once;
}

/// A preconditioner that does not sketch keeps every column. `factor` is not `automatic`.
SketchPlan plan_for(Precond precond, Factor factor, const ConstraintMatrix& matrix,
                    const NewtonSettings& settings, std::size_t ranks);

}  // namespace skipm
