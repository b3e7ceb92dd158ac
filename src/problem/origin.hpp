#pragma once

#include "problem/problem_view.hpp"

namespace skipm {

/// Returns the origin of each of this rank's variables: the value from which it is best measured,
/// chosen so that moving a variable by a constant moves its origin too.
///
/// The origin is the value nearest to 0 that the bounds allow, with two exceptions if 0 lies
/// strictly between them:
///
///   - it is the nearer bound, if some row has bᵢ / aᵢⱼ near that bound, or if the bound is tiny
///     beside every bᵢ / aᵢⱼ, so that the rows hardly notice the shift;
///   - otherwise it is t, if the variable has several rows and bᵢ / aᵢⱼ ≈ t in all of them.
Vector find_origin(const ProblemView& problem);

}  // namespace skipm
