#pragma once

#include <cstddef>

#include "linalg/krylov/shell.hpp"
#include "newton/normal/normal_operator.hpp"

namespace skipm {

// Estimates the extreme eigenvalues of a symmetric operator by the Lanczos process.

/// The extreme Ritz values of a symmetric matrix. They lie inside its spectrum.
struct SpectrumEstimate {
  double smallest = 0;
  double largest = 0;
  std::size_t products = 0;  ///< The products that it took, or 0 if there is no estimate.
};

/// Runs `steps` steps of SLEPc's Lanczos process, on vectors of which each rank of `comm` has
/// `size` entries.
SpectrumEstimate ritz_range(std::size_t size, std::size_t steps, const Shell::Function& multiply,
                            MPI_Comm comm = PETSC_COMM_SELF);

/// ritz_range() for R⁻ᵀ M R⁻¹. Every rank gets the same result. Collective.
SpectrumEstimate estimate_spectrum(NormalOperator& normal, std::size_t steps);

}  // namespace skipm
