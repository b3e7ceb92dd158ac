#pragma once

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// A x, which reads only the columns whose x is not 0. Collective.
Vector activity_of(const Communicator& comm, const Columns& matrix, ConstSpan x);

}  // namespace skipm
