#pragma once

#include "solve/answer.hpp"
#include "solve/runner.hpp"

namespace skipm {

/// Solves a stack that ends in a WorkingSet: in rounds, each with more columns and from where the
/// last one ended. It finds no ray. Collective.
Answer sift(Context& context, Runner& runner, const Criteria& criteria, const TransformStack& stack,
            const Options& options);

}  // namespace skipm
