#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/model.hpp"
#include "parallel/communicator.hpp"
#include "skipm/options.hpp"
#include "solve/plan/facts.hpp"

namespace skipm {

/// Reads a model. The format is known by the content. With the options `to_solve` it, the matrix
/// of an HDF5 file may come in Problem::storage, as open_problem() has it. Collective.
Model read_model(const Communicator& comm, const std::string& path,
                 const std::optional<Options>& to_solve = std::nullopt);

/// The planner's facts as far as the sizes tell them, if the format gives those without loading the
/// matrix. Collective.
std::optional<Facts> survey_model(const Communicator& comm, const std::string& path);

/// Throws InputError unless write_model() could write `path`. Collective.
void require_model_output(const Communicator& comm, const std::string& path);

/// Drops names that the format of `path` does not allow, and returns what a user should know about
/// the file. Throws InputError if the format cannot express the model. Collective.
std::vector<std::string> fit_to_format(const Communicator& comm, Model& model,
                                       const std::string& path);

/// Writes a model in the format of the extension. Collective.
void write_model(const Communicator& comm, const Model& model, const std::string& path);

}  // namespace skipm
