#pragma once

#include <cstddef>

#include "newton/normal_operator.hpp"
#include "newton/preconditioner.hpp"

namespace skipm {

/// The extreme Ritz values of R⁻ᵀ M R⁻¹. They lie inside its spectrum.
struct SpectrumEstimate {
  double smallest = 0;
  double largest = 0;
  std::size_t products = 0;  ///< With M. Zero if there is no estimate.
};

/// Runs `steps` steps of SLEPc's Lanczos process. Every rank gets the same result. Collective.
SpectrumEstimate estimate_spectrum(const Communicator& comm, NormalOperator& normal,
                                   const Preconditioner& preconditioner, std::size_t steps);

}  // namespace skipm
