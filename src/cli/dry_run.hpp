#pragma once

#include <functional>
#include <optional>

#include "cli/arguments.hpp"
#include "io/model.hpp"
#include "solve/plan/facts.hpp"

namespace skipm::cli {

/// Prints what a solve would choose and how much memory it would need. `sizes` are given if they
/// can be had without loading the model, which may be too large for the machine that sizes the job.
/// `can_stream` tells that its file could be read in pieces. Collective.
void dry_run(const Communicator& comm, const SolveSettings& settings, std::optional<Facts> sizes,
             bool can_stream, const std::function<Model()>& load);

}  // namespace skipm::cli
