#pragma once

// What `skipm solve` says and writes about an answer beyond its numbers. All functions are
// collective.

#include "api/log.hpp"
#include "io/model.hpp"
#include "skipm/explain.hpp"

namespace skipm::cli {

/// Names the variables that move most along an improving ray.
void log_ray(const Communicator& comm, const Log& log, const Model& model, const Result& unbounded);

/// Names the members of a conflict, and writes its subsystem as a model.
void report_conflict(const Communicator& comm, const Log& log, const Model& model,
                     const Conflict& conflict, const std::string& path);

}  // namespace skipm::cli
