#pragma once

#include <string>

#include "io/model.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Reads MPS in free form or, failing that, in fixed form. Collective.
Model read_mps(const Communicator& comm, const std::string& path);

/// Writes MPS in free form, so the names must hold no blanks. Collective.
void write_mps(const Communicator& comm, const Model& model, const std::string& path);

}  // namespace skipm
