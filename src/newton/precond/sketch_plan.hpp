#pragma once

#include <cstddef>
#include <cstdint>

#include "linalg/factor/gram_factor.hpp"
#include "linalg/sketch/sketcher.hpp"
#include "newton/settings.hpp"

namespace skipm {

// Turns the options into the shape of B, for the preconditioner P = BᵀB + Δ.

/// The parameters of a SketchPreconditioner. With no kept columns it is `sketch`, with all of them
/// `exact`, and otherwise `hybrid`.
struct SketchPlan {
  /// How many columns of A are kept exactly. Unless that is 0, the slacks are kept too: they cost
  /// nothing.
  std::size_t kept_cols = 0;
  std::size_t rows = 0;
  std::size_t nonzeros = 1;
  Sketch kind = Sketch::hashing;
  Factor factor = Factor::cholesky;
  Sharing sharing{};
  std::uint64_t seed = 0;
  /// The precision of the sketch's part of BᵀB. That part holds only light columns, so it stays
  /// well-conditioned.
  Precision sketch_precision = Precision::full;
  /// Whether the sketch may have fewer rows while the kept columns do nearly all the work.
  bool elastic = false;
  /// Whether the ranks sum their terms of one sketch. Otherwise each has its own, and sends
  /// nothing.
  bool pools = true;
  bool may_move_to_qr = true;
};

/// The rows of the sketch as a multiple of m: the user's number, or the default of `hybrid` or
/// `sketch`.
double sketch_rows_per_row(Precond precond, const NewtonSettings& settings);

/// Whether the ranks begin by summing their terms of one sketch, as in SketchPlan::pools.
bool pools_sketch(Precond precond, const NewtonSettings& settings, std::size_t ranks);

inline Pooling pooling_for(Factor factor, bool pools) {
  if (!pools) return Pooling::none;
  return factor == Factor::distributed ? Pooling::in_batches : Pooling::at_once;
}

/// The plan for `precond`. One that does not sketch keeps every column. `factor` must not be
/// `automatic`.
SketchPlan plan_for(Precond precond, Factor factor, const ConstraintMatrix& matrix,
                    const NewtonSettings& settings, std::size_t ranks);

}  // namespace skipm
