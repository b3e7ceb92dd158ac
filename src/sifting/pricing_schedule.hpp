#pragma once

#include <algorithm>
#include <cmath>

#include "skipm/problem.hpp"

namespace skipm {

/// Decides when the columns are priced: after some steps, or sooner if the error falls fast. Early
/// multipliers are well centred, which makes them good guides. And a run that goes on without the
/// columns that it needs has further to go back.
class PricingSchedule {
 public:
  struct Interval {
    double steps;            ///< A pricing is due after this many steps,
    double fall;             ///< or once the error has fallen to this share,
    double least_steps = 2;  ///< but not before this many steps.
  };

  /// Must be called for each iterate of a round, its start included.
  bool is_due(const Interval& interval, double error) {
    if (++steps_ == 0) error_ = std::min(error, 1.0);
    return steps_ >= patience_ * interval.steps ||
           (steps_ >= interval.least_steps &&
            error < interval.fall * std::pow(kPatientFall, patience_ - 1) * error_);
  }

  /// Whether the error has hardly fallen since a pricing that let the round go on.
  [[nodiscard]] bool has_stalled(double error) const {
    constexpr double kProgress = 0.8;
    return patience_ > 1 && error > kProgress * last_error_;
  }
  [[nodiscard]] bool is_at_start() const { return steps_ == 0; }

  void begin_round() { *this = {}; }

  /// A pricing has found nothing worth a new round, so the next one can wait longer.
  void go_on(double error, bool has_candidates) {
    steps_ = 0;
    error_ = std::min(error, 1.0);
    last_error_ = error;
    patience_ = has_candidates ? 2 : patience_ + 1;
  }

 private:
  /// Each pricing that finds nothing asks for this further fall of the error before the next.
  static constexpr double kPatientFall = 0.1;

  double steps_ = -1;              ///< Since the last pricing, or the start of the round.
  double error_ = 1;               ///< The error then, or 1 if it was more.
  double last_error_ = kInfinity;  ///< The error at the last pricing.
  double patience_ = 1;            ///< The factor by which the interval is stretched.
};

}  // namespace skipm
