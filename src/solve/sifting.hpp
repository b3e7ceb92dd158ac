#pragma once

#include <optional>

#include "problem/problem_view.hpp"
#include "solve/answer.hpp"
#include "solve/runner.hpp"

namespace skipm {

/// Solves a very wide sparse problem in rounds, each on a working set of its columns and from where
/// the last one ended. Returns nothing unless it finds an optimum or meets a limit. Collective.
std::optional<Answer> sift(Context& context, Runner& runner, const ProblemView& problem,
                           const Options& options);

}  // namespace skipm
