#pragma once

// The files that explain an answer: a conflict as a model, and the ranges of a basis as a table.
// All functions are collective.

#include <string>

#include "io/model.hpp"
#include "parallel/communicator.hpp"
#include "skipm/explain.hpp"

namespace skipm {

/// The conflict's rows, whole, and their columns with only the conflict's bounds. It has no
/// objective, and the names of `model`.
Model subsystem_of(const Communicator& comm, const Model& model, const Conflict& conflict);

/// CSV with the header kind,name,value,lower,upper.
void write_ranges(const Communicator& comm, const Model& model, const Ranging& ranges,
                  const std::string& path);

}  // namespace skipm
