#pragma once

#include <optional>
#include <string>

#include "io/model.hpp"
#include "linalg/matrix/matrix_counts.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Each rank reads only its own columns. Collective.
Model read_hdf5_model(const Communicator& comm, const std::string& path);

/// Reads no entry of the matrix. Collective.
std::optional<MatrixCounts> survey_hdf5_model(const Communicator& comm, const std::string& path);

/// The format has no names. Collective.
void write_hdf5_model(const Communicator& comm, const Model& model, const std::string& path);

}  // namespace skipm
