#pragma once

#include <algorithm>
#include <cmath>

#include "ipm/memory.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// When the columns are priced: after some steps, or sooner if the error falls fast. Early
/// multipliers are well centred, which makes them good guides, and a run that goes on without the
/// columns that it needs has further to go back.
class PricingSchedule {
 public:
  struct Interval {
    double steps;
    double fall;             ///< Of the error,
    double least_steps = 2;  ///< which counts from this many steps on.
  };

  /// Is shown each iterate of a round, its start too.
  bool is_due(const Interval& interval, double error) {
    if (++steps_ == 0) error_ = std::min(error, 1.0);
    return steps_ >= patience_ * interval.steps ||
           (steps_ >= interval.least_steps &&
            error < interval.fall * std::pow(kPatientFall, patience_ - 1) * error_);
  }

  /// Whether the error has hardly fallen in this interval.
  [[nodiscard]] bool has_stalled(double error) const {
    constexpr double kProgress = 0.8;
    return patience_ > 1 && error > kProgress * unbounded_error_;
  }
  [[nodiscard]] bool is_at_start() const { return steps_ == 0; }

  void begin_round() { *this = {}; }

  /// A pricing has found nothing worth a new round, so the next one can wait longer.
  void go_on(double error, bool has_candidates) {
    steps_ = 0;
    error_ = std::min(error, 1.0);
    unbounded_error_ = error;
    patience_ = has_candidates ? 2 : patience_ + 1;
  }

  void visit_memory(MemoryVisitor visit) {
    visit("steps_since_pricing", steps_);
    visit("priced_at_error", error_);
    visit("priced_at_whole_error", unbounded_error_);
    visit("pricing_patience", patience_);
  }

 private:
  static constexpr double kPatientFall = 0.1;

  double steps_ = -1;
  double error_ = 1;
  double unbounded_error_ = kInfinity;
  double patience_ = 1;
};

}  // namespace skipm
