#pragma once

#include <string>

#include "io/model.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Reads the CPLEX LP format. Columns are in the order of their first mention. Collective.
Model read_lp(const Communicator& comm, const std::string& path);

/// Writes the CPLEX LP format. The names must satisfy lp::is_portable_name(). A ranged row is
/// written as two rows. Collective.
void write_lp(const Communicator& comm, const Model& model, const std::string& path);

}  // namespace skipm
