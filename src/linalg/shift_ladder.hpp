#pragma once

#include <algorithm>
#include <cmath>

#include "parallel/function_ref.hpp"

namespace skipm {

/// A factorisation without pivoting needs its diagonal shifted away from zero. The ladder tries the
/// multiples 1, 30, 30², … of a least shift, one on each rung, and remembers the rung that it has
/// reached.
class ShiftLadder {
 public:
  explicit ShiftLadder(int rungs) : rungs_(rungs) {}

  void step_down() { rung_ = std::max(rung_ - 1, 0); }
  void step_up() { ++rung_; }
  void reset() { rung_ = 0; }

  /// Goes up from the present rung until factor(multiple) succeeds. Returns false if the rungs run
  /// out, or if must_stop() says so after a failure.
  bool climb(FunctionRef<bool(double multiple)> factor, FunctionRef<bool()> must_stop) {
    for (; rung_ < rungs_; ++rung_) {
      if (factor(std::pow(kGrowth, rung_))) return true;
      if (must_stop()) break;
    }
    return false;
  }

 private:
  static constexpr double kGrowth = 30;

  int rungs_;
  int rung_ = 0;
};

}  // namespace skipm
