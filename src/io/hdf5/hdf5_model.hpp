#pragma once

#include <optional>
#include <string>

#include "io/model.hpp"
#include "parallel/communicator.hpp"
#include "skipm/options.hpp"
#include "solve/plan/facts.hpp"

namespace skipm {

/// Each rank reads only its own columns. `to_solve` is as for read_model(). Collective.
Model read_hdf5_model(const Communicator& comm, const std::string& path,
                      const std::optional<Options>& to_solve = std::nullopt);

/// Estimates the planner's facts without reading an entry of A. Nothing if Q may be more than a
/// diagonal. Collective.
std::optional<Facts> survey_hdf5_model(const Communicator& comm, const std::string& path);

/// The format has no names. Collective.
void write_hdf5_model(const Communicator& comm, const Model& model, const std::string& path);

}  // namespace skipm
