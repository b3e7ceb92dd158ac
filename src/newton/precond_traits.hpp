#pragma once

#include "skipm/options.hpp"

namespace skipm {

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

}  // namespace skipm
