#pragma once

#include <optional>

#include "linalg/matrix/column_slice.hpp"
#include "newton/normal/normal_operator.hpp"
#include "newton/precond/preconditioner.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// The extreme eigenvalues of M = A D² Aᵀ + Δ and of P⁻¹M, from SLEPc. Lanczos would never reach
/// the smallest of M, so that is found as the largest of M⁻¹, which costs an exact dense factor.
/// Returns nothing if SLEPc or that factor fails. Collective.
std::optional<Spectra> measure_spectra(const Communicator& comm, const ColumnSlice& matrix,
                                       ConstSpan weights, NormalOperator& normal,
                                       const Preconditioner& preconditioner);

}  // namespace skipm
