#pragma once

#include <optional>
#include <string>

#include "io/model.hpp"
#include "parallel/communicator.hpp"
#include "skipm/result.hpp"

// Reads solution files, skipm's own or another program's, to check them or to start from them.

namespace skipm {

/// What a solution file states. Other programs' files may state nothing but x.
struct StoredSolution {
  std::optional<Status> status;
  std::optional<double> objective;
  Solution solution;  ///< Every vector has its full size, with zeros for what the file leaves out.
  bool has_multipliers = false;
  std::optional<Basis> basis;
};

/// Reads a solution of `model`, from HDF5 or from text. Collective.
StoredSolution read_solution(const Communicator& comm, const Model& model, const std::string& path);

}  // namespace skipm
