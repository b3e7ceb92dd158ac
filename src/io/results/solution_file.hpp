#pragma once

#include <string>

#include "io/model.hpp"
#include "parallel/communicator.hpp"
#include "skipm/result.hpp"

// Writes solution files, as HDF5 (.h5) or as text (.sol).

namespace skipm {

inline constexpr int kSolutionFormatVersion = 1;

/// Throws InputError unless write_solution() could write `path`. Collective.
void require_solution_output(const Communicator& comm, const std::string& path);

/// Writes the status and the point, as HDF5 or as text by the extension. Collective.
void write_solution(const Communicator& comm, const Model& model, const Result& result,
                    const std::string& path);

}  // namespace skipm
