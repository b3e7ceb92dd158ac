#pragma once

// Solves a problem in which most inequalities are slack on a growing working set of them. Each
// round is a whole solve of the relaxed problem, which may sift its columns in turn.

#include <optional>

#include "parallel/function_ref.hpp"
#include "solve/answer.hpp"
#include "solve/plan/planner.hpp"
#include "solve/run/runner.hpp"

namespace skipm {

/// `seek` solves a relaxed problem to the tolerance of its criteria. The answer is measured on all
/// rows, and `unbounded` means only that there is an improving ray. Returns nothing if the set
/// grows too large or a round fails, so that all rows must be tried. Collective.
std::optional<Answer> sift_rows(Runner& runner, const Task& task, IndexSpan optional_rows,
                                FunctionRef<Answer(const Task&)> seek);

}  // namespace skipm
