#pragma once

#include "skipm/options.hpp"

// What follows from the options alone.

namespace skipm {

inline bool sketches(Precond precond) {
  return precond == Precond::hybrid || precond == Precond::sketch;
}

inline bool is_for_augmented(Precond precond) {
  return precond == Precond::block_cholesky || precond == Precond::block_ldlt ||
         precond == Precond::factorized;
}

/// Whether it leaves columns out, as those of Gondzio, Pougkakiotis and Pearson do.
inline bool is_sparsified(Precond precond) {
  return precond == Precond::dropping || precond == Precond::dropping_ldlt ||
         is_for_augmented(precond);
}

/// An LDLᵀ factorisation has no fill to fear from dense columns and rows. A Cholesky factor has.
inline bool treats_dense_lines(Precond precond) {
  return precond == Precond::dropping || precond == Precond::block_cholesky;
}

/// Whether some option makes sense only with a sketch, or only with inner steps.
inline bool asks_for_sketch(const Options& options) {
  return options.sketch_rows || options.sketch_nonzeros || options.sketch != Sketch::hashing ||
         options.inner_steps || options.inner_tolerance;
}

/// What `automatic` stands for, or the user's choice.
inline Krylov krylov_for(const Options& options) {
  if (options.krylov != Krylov::automatic) return options.krylov;
  return is_for_augmented(options.precond) ? Krylov::minres : Krylov::cg;
}

}  // namespace skipm
