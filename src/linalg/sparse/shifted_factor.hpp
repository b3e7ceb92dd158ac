#pragma once

#include <algorithm>
#include <cmath>

#include "linalg/function_ref.hpp"
#include "parallel/context.hpp"

// A sparse factor without pivoting needs its diagonal shifted away from zero. These find the shift,
// and refine it out of the answer.

namespace skipm {

/// The multiples 1, 30, 30², … of a least shift.
class ShiftLadder {
 public:
  explicit ShiftLadder(int rungs) : rungs_(rungs) {}

  void step_down() { rung_ = std::max(rung_ - 1, 0); }
  void step_up() { ++rung_; }
  void reset() { rung_ = 0; }

  /// Goes up from the present rung until factor(multiple) succeeds. Returns false if the rungs or
  /// the time run out. Collective.
  bool climb(const Context& context, FunctionRef<bool(double multiple)> factor) {
    for (; rung_ < rungs_; ++rung_) {
      if (factor(std::pow(kGrowth, rung_))) return true;
      if (context.must_stop()) break;
    }
    return false;
  }

 private:
  static constexpr double kGrowth = 30;

  int rungs_;
  int rung_ = 0;
};

/// Iterative refinement, for as long as each step halves the error. step(error) returns the error
/// after one step, and keeps that step only if it is less. Returns the last error.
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
