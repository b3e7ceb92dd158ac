#pragma once

#include <memory>
#include <optional>

#include "ipm/residuals.hpp"
#include "ipm/warm_start.hpp"
#include "parallel/context.hpp"
#include "sifting/budget.hpp"
#include "sifting/pricing_schedule.hpp"
#include "sifting/selection/selection.hpp"
#include "transform/standardize/standardized.hpp"

namespace skipm {

/// The decisions of the sifting loop: when to price, whether that ends the round, and what the next
/// round works on and starts from. A *round* is one run of Mehrotra's method on one working set.
///
/// A cold first round runs on first_selection(), and the greedy selection follows. If most columns
/// have two bounds, that round is also a *probe*. It tells whether the problem is *crowded*: far
/// more than m columns cross over to their other bound. Such a problem gets the sampled selection.
///
/// Why the number of rounds is finite: a round makes progress if it lowers the record for the
/// violated columns, or for the error, by a fixed factor. That can happen only so often. After the
/// first round without progress the set grows in every round, until the Budget refuses it. The
/// penalty is raised at most four times, and a round that stalls is repeated once for each.
///
/// All functions but the accessors are collective.
class RoundControl {
 public:
  /// `is_optional` is as for the Budget.
  RoundControl(Context& context, WorkingSet& set, bool is_optional);

  /// Chooses the first working set anew, for a point of the whole problem. `gap` is the sᵀz of the
  /// run on all columns that hands over, or 0 for a warm start or a checkpoint. Returns false if
  /// the set would be too large.
  [[nodiscard]] bool begin_at(const Solution& point, double gap, Guess guess);

  /// The first iterate of a round, or nothing if the method is to make a cold start.
  std::optional<Iterate> start(const Standardized& standardized);

  /// Must be shown each iterate. Returns whether the run should pause for a pricing. `is_solved`
  /// tells that the restricted problem meets the tolerance, and the whole problem does not.
  bool pricing_is_due(const Residuals& residuals, bool is_solved);

  /// Prices the columns at the iterate of a pause. Returns whether the round should end there.
  bool price(const Standardized& standardized, const Iterate& point, const Residuals& residuals);

  /// Changes the working set for the next round. Returns false if a run on all columns should take
  /// over.
  [[nodiscard]] bool next_round();

  /// Whether a column outside the set had a reduced cost of the wrong sign at the last pricing.
  [[nodiscard]] bool has_violations() const { return violations_.columns > 0; }

  /// Whether the last round has ended far from a feasible point, and not for want of columns.
  [[nodiscard]] bool seems_infeasible() const {
    return y_diverges_ || verdict_ == Verdict::wants_penalty || verdict_ == Verdict::stalled;
  }

  /// Whether it has given up because the problem is crowded and a sample would be too large.
  [[nodiscard]] bool is_too_crowded() const { return verdict_ == Verdict::crowded; }

 private:
  /// Why a round has ended.
  enum class Verdict {
    stalled,        ///< The method has given up by itself.
    wants_columns,  ///< Violated columns are worth taking in.
    wants_penalty,  ///< The artificial columns do not leave.
    unbounded,      ///< x runs off along a ray, which may use the artificial columns.
    crowded
  };

  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(size_); }
  [[nodiscard]] PricingSchedule::Interval interval() const;
  [[nodiscard]] bool is_crowded(double crossings) const;
  std::optional<Verdict> judge(const Solution& restricted, const Residuals& residuals);
  bool begin_sampling(double size);
  bool raise_penalty();
  bool make_room_for_quadratic();
  bool sample_if_crowded();
  void review_progress();

  Context& context_;
  WorkingSet& set_;
  Budget budget_;
  std::unique_ptr<Selection> selection_;
  PricingSchedule schedule_;

  double size_;  ///< The size that the selection aims at.
  bool is_probing_;
  bool is_sampled_ = false;
  bool is_first_sample_ = false;  ///< The first sample has not been priced yet.

  // The records by which progress is judged.
  bool has_idled_ = false;  ///< Whether a round has set none.
  double fewest_columns_ = kInfinity;
  double least_error_ = kInfinity;

  // What the last pricing has found.
  Violations violations_{.columns = 1};
  Verdict verdict_ = Verdict::stalled;
  double error_ = kInfinity;
  double artificial_cost_ = kInfinity;
  bool y_diverges_ = false;  ///< The iterate looked like a Farkas ray.

  // How the next round starts.
  bool is_cold_;
  double gap_ = 0;  ///< The sᵀz to start with, in the units of the objective.
  Guess guess_ = Guess::iterate;
};

}  // namespace skipm
