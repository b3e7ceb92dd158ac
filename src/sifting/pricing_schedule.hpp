#pragma once

#include <algorithm>

namespace skipm {

/// Decides when the columns are priced: after some steps, or sooner if the error falls fast. Early
/// multipliers are well centred, which makes them good guides. And a run that goes on without the
/// columns that it needs has further to go back.
class PricingSchedule {
 public:
  struct Interval {
    double steps;  ///< A pricing is due after this many steps,
    double fall;   ///< or after two, once the error has fallen to this share.
  };

  /// Must be called for each iterate of a round, its start included.
  bool is_due(const Interval& interval, double error) {
    if (++steps_ == 0) error_ = std::min(error, 1.0);
    return steps_ >= patience_ * interval.steps || (steps_ >= 2 && error < interval.fall * error_);
  }

  /// A pricing has found nothing worth a new round, so the next one can wait longer.
  void go_on(double error, bool has_candidates) {
    steps_ = 0;
    error_ = std::min(error, 1.0);
    patience_ = has_candidates ? 2 : patience_ + 1;
  }

 private:
  double steps_ = -1;    ///< Since the last pricing, or the start of the round.
  double error_ = 1;     ///< The error then, or 1 if it was more.
  double patience_ = 1;  ///< The factor by which the interval is stretched.
};

}  // namespace skipm
