#pragma once

#include <cstddef>

#include "linalg/krylov/shell.hpp"
#include "newton/normal/normal_operator.hpp"
#include "newton/precond/preconditioner.hpp"

namespace skipm {

/// The extreme Ritz values of a symmetric matrix. They lie inside its spectrum.
struct SpectrumEstimate {
  double smallest = 0;
  double largest = 0;
  std::size_t products = 0;  ///< Zero if there is no estimate.
};

/// Runs `steps` steps of SLEPc's Lanczos process. Local, unless the function communicates.
SpectrumEstimate ritz_range(std::size_t order, std::size_t steps, const Shell::Function& multiply);

/// The same for R⁻ᵀ M R⁻¹. Every rank gets the same result. Collective.
SpectrumEstimate estimate_spectrum(const Communicator& comm, NormalOperator& normal,
                                   const Preconditioner& preconditioner, std::size_t steps);

}  // namespace skipm
