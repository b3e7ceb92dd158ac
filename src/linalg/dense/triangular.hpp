#pragma once

#include "linalg/vectors.hpp"

// Substitution with an upper triangle R, in a square that is stored by columns. The arithmetic is
// in double precision. It avoids BLAS, so that ranks on unlike processors get the same bits.

namespace skipm {

/// v ← R⁻ᵀv
template <typename Real>
void forward_substitute(const Real* r, Span v);

/// v ← R⁻¹v
template <typename Real>
void back_substitute(const Real* r, Span v);

}  // namespace skipm
