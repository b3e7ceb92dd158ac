#pragma once

#include <memory>
#include <optional>

#include "ipm/residuals.hpp"
#include "ipm/warm_start.hpp"
#include "newton/working_set_costs.hpp"
#include "parallel/context.hpp"
#include "solve/rounds/pricing_schedule.hpp"
#include "transform/restrict/selection.hpp"
#include "transform/standardize/standardized.hpp"

namespace skipm {

/// Decides when a round ends, and what the next one works on. All functions are collective.
///
/// The rounds end. A round makes progress if it sets a record, by a fixed factor, for the violated
/// columns or for the error, and there can be only so many of those. After a few others, every
/// round makes the set larger. The penalty is raised at most four times, and a round that stalls is
/// repeated at most once for each. The sifter gives up before the set is the whole.
class Sifter {
 public:
  /// If `is_optional`, it also gives up once the rounds have cost as much as a solve of the whole.
  Sifter(Context& context, WorkingSet& set, bool is_optional);

  /// Chooses the members for a point of the whole problem, in place of the first ones. `gap` is
  /// that of the iterate which it comes from, or 0. Returns false if they would be too many.
  [[nodiscard]] bool begin_at(const Solution& point, double gap);

  /// Goes on with the members of a checkpoint, after visit_memory() has loaded the rest.
  void resume(const Snapshot& whole);

  /// The start of a round, unless the method is to make its own.
  std::optional<Iterate> start(const Standardized& standardized);

  /// Is shown each iterate. Prices the columns if that is due, and tells whether the round should
  /// end. `is_solved` tells that the restricted problem meets the tolerance, and the whole does
  /// not.
  bool is_outdated(const Standardized& standardized, const Iterate& point,
                   const Residuals& residuals, bool is_solved);

  /// Restricts the set anew. Returns false if the whole problem should take over.
  [[nodiscard]] bool next_round();

  /// Whether a resting column had a reduced cost of the wrong sign at the last pricing.
  [[nodiscard]] bool has_candidates() const { return offer_.columns > 0; }

  /// Whether the last round has ended far from a feasible point, and not for want of steps.
  [[nodiscard]] bool seems_infeasible() const {
    return runs_off_ || verdict_ == Verdict::wants_penalty || verdict_ == Verdict::stalled;
  }

  /// Whether it has given up only because many columns are at each bound. They may yet settle.
  [[nodiscard]] bool is_too_crowded() const { return verdict_ == Verdict::crowded; }

  void visit_memory(MemoryVisitor visit);

 private:
  /// Why a round has ended.
  enum class Verdict { stalled, wants_columns, wants_penalty, unbounded, crowded };

  [[nodiscard]] bool is_wary() const;
  [[nodiscard]] bool is_sampled() const { return is_sampled_ != 0; }
  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(size_); }
  [[nodiscard]] PricingSchedule::Interval interval() const;
  [[nodiscard]] bool moves_many(const Solution& restricted) const;
  std::optional<Verdict> judge(const Solution& restricted, const Residuals& residuals);
  bool begin_sampling(double size);
  bool raise_penalty();
  void choose_next_gap(const Residuals& residuals);
  bool make_room_for_curved();
  bool sample_if_crowded();
  [[nodiscard]] bool trusts_probe() const;
  [[nodiscard]] bool is_crowded(double crossings) const;
  void review_progress();

  Context& context_;
  const Communicator& comm_;
  WorkingSet& set_;
  WorkingSetCosts costs_;
  double largest_size_;
  double budget_;
  std::unique_ptr<Selection> selection_;
  PricingSchedule schedule_;

  // A checkpoint holds these.
  double size_;
  double is_probing_;  ///< 1 while it is open whether many columns end at their other bound.
  double is_sampled_ = 0;
  double is_first_sample_ = 0;  ///< 1 until that is priced.
  double is_cold_ = 1;          ///< 1 if the round makes its own start.
  double idle_rounds_ = 0;      ///< Those without progress.
  double fewest_columns_ = kInfinity;
  double least_error_ = kInfinity;
  double artificial_cost_ = kInfinity;  ///< At the last pricing.
  double first_primal_residual_ = 0;    ///< Of the interval between two pricings.

  // Of the last pricing.
  Offer offer_{.columns = 1};
  Verdict verdict_ = Verdict::stalled;
  double error_ = kInfinity;
  double gap_ = 0;  ///< What the next round should start with.
  bool runs_off_ = false;
  bool keeps_x_ = true;
  Guess guess_ = Guess::iterate;
};

}  // namespace skipm
