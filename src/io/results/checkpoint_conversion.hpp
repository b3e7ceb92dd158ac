#pragma once

#include <string_view>

#include "solve/run/checkpoint.hpp"

// Checkpoints of formats 1 and 2 hold no point of the model. They hold the iterate of the
// transformed problem, laid out by the model's rows and columns, with zeros for those that a
// transform has removed. The reader puts that into Checkpoint::model, and these functions convert
// it. They are local.

namespace skipm {

/// To format 2. `reduction` is the attribute that format 1 has in place of the attempt.
void convert_format_1(std::string_view reduction, Checkpoint& checkpoint);

/// To the present format. The iterate of a run on all columns of the primal stays exact. The point
/// is exact too, but for variables that a transform has removed, moved or replaced.
void convert_format_2(const Problem& problem, Checkpoint& checkpoint);

}  // namespace skipm
