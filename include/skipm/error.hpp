#pragma once

#include <stdexcept>

namespace skipm {

/// Bad input or usage. A collective function throws it on every rank, with the same message, so
/// the caller may catch it and go on. Any other exception may be known to one rank alone, and the
/// only safe answer to it is MPI_Abort.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace skipm
