#pragma once

#include <optional>

#include "newton/precond/preconditioner.hpp"
#include "parallel/context.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// The extreme eigenvalues of M = A D² Aᵀ + Δ and of P⁻¹M, from SLEPc. Lanczos would never reach
/// the smallest eigenvalue of M, so that is found from the largest of M⁻¹, which costs an exact
/// dense factor. Returns nothing if SLEPc or that factor fails. Collective.
std::optional<Spectra> measure_spectra(Context& context, const ConstraintMatrix& matrix,
                                       ConstSpan weights, const Preconditioner& preconditioner);

}  // namespace skipm
