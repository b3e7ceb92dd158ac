#pragma once

#include "parallel/function_ref.hpp"

namespace skipm {

/// Iterative refinement until the error is at most `target`, for up to eight steps and as long as
/// each step halves the error. step(error) returns the error after one step, and keeps that step
/// only if the error has fallen. Returns the last error.
inline double refine_to(double target, double error, FunctionRef<double(double error)> step) {
  constexpr int kMostSteps = 8;
  for (int k = 0; k < kMostSteps && error > target; ++k) {
    const double next = step(error);
    if (!(next < error)) break;
    const bool halved = next <= error / 2;
    error = next;
    if (!halved) break;
  }
  return error;
}

}  // namespace skipm
