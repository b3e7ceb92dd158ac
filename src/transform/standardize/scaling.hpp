#pragma once

#include "linalg/matrix/constraint_matrix.hpp"
#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// Factors R and C that bring the largest entry of each row and column of R A C near 1, by the
/// iteration of Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in
/// matrices". They are powers of two, so scaling adds no rounding error. A row without bounds and
/// a fixed column get the factor 0. Collective.
Scaling equilibrate(const Communicator& comm, const ProblemView& problem);

}  // namespace skipm
