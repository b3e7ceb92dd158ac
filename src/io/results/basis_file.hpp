#pragma once

#include <string>

#include "io/model.hpp"
#include "parallel/communicator.hpp"
#include "skipm/result.hpp"

namespace skipm {

// The MPS basis format. A record XL or XU makes a column basic in place of a row, whose value is
// then at its lower or upper bound. UL puts a column at its upper bound. Any other column is at its
// lower bound, and any other row is basic.

/// Collective.
void write_basis(const Communicator& comm, const Model& model, const Basis& basis,
                 const std::string& path);

/// Collective.
Basis read_basis(const Communicator& comm, const Model& model, const std::string& path);

}  // namespace skipm
