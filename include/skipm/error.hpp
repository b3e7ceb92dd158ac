#pragma once

#include <stdexcept>

#include "skipm/export.hpp"

namespace skipm {

/// Bad input or usage, which includes a problem too large for the memory. A collective function
/// throws it on every rank, with the same message, so the caller may catch it and go on. Any other
/// exception of skipm's may be known to one rank alone, and the only safe answer is MPI_Abort.
class SKIPM_EXPORT InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace skipm
