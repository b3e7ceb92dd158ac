#pragma once

#include <string>

#include "parallel/function_ref.hpp"

namespace skipm {

/// A callback that visits each number that an object carries from one iteration to the next, to
/// save it in a checkpoint or to set it from one. The names are part of the checkpoint format.
using MemoryVisitor = FunctionRef<void(const std::string& name, double& value)>;

}  // namespace skipm
