#pragma once

#include "problem/problem_view.hpp"

namespace skipm {

/// The value from which each of this rank's variables is best measured, so that moving a variable
/// by a constant moves its origin too. It is the nearest value to 0 that the bounds allow. But if 0
/// lies strictly between them, and the right-hand sides of the variable's rows are all nearly the
/// same multiple of its column, it is that multiple. One row is enough if that is a bound. A
/// bound is also taken if the rows hardly notice the way there.
Vector find_origin(const ProblemView& problem);

}  // namespace skipm
