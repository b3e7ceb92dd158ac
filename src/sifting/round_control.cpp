#include "sifting/round_control.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "sifting/selection/first_selection.hpp"

namespace skipm {
namespace {

// When to price.

/// A sample tells something only once it is roughly solved, and a first one must be solved well.
constexpr PricingSchedule::Interval kProbe{.steps = 10, .fall = 0.3};
constexpr PricingSchedule::Interval kFirstSample{.steps = 30, .fall = 1e-2};
constexpr PricingSchedule::Interval kLaterSamples{.steps = 4, .fall = 3e-2};
constexpr double kGreedyFall = 0.3;

/// Early multipliers are worse than those from which a guided set was chosen.
constexpr PricingSchedule::Interval kGuided{.steps = 12, .fall = 1e-3};

// Whether a pricing ends the round.

/// A problem is crowded if more columns than this for each row cross over to their other bound.
constexpr double kCrowdedFrom = 5;
/// New columns are taken in if they could gain this share of the remaining gap.
constexpr double kWorthRound = 0.1;
/// Artificial columns that cost this many times the gap are not on their way out, unless new
/// columns have just brought that cost below the second share of what it was.
constexpr double kStubborn = 10;
constexpr double kStillThere = 0.9;
/// Once a round has made no progress, this multiple is enough. Rounds then end early for a few
/// columns each, and would use up the budget before the gap fell any further.
constexpr double kStubbornWhenIdle = 1;

// How the next round starts.

/// The optimum of the first sample is off by about this multiple of the gap to which it is solved.
constexpr double kFirstSampleError = 300;

// The size of the set.

/// A round makes progress if it brings the violated columns, or the error, to these shares of their
/// record.
constexpr double kFewerColumns = 0.9;
constexpr double kSmallerError = 0.3;
/// A sample that makes no progress is too small, and grows by this factor.
constexpr double kSampledGrowth = 1.3;
/// A set that quadratic terms fill grows by up to this factor in a round.
constexpr double kQuadraticGrowth = 4;

bool is_mostly_boxed(const Communicator& comm, const WorkingSet& set) {
  std::size_t boxed = 0;
  for (std::size_t j = 0; j < set.cols().local; ++j) boxed += set.whole().is_boxed(j) ? 1U : 0U;
  return 2 * comm.sum(boxed) > set.cols().global;
}

}  // namespace

RoundControl::RoundControl(Context& context, WorkingSet& set, bool is_optional)
    : context_(context),
      set_(set),
      budget_(set.costs(), is_optional),
      selection_(make_greedy_selection(context.comm(), set)),
      size_(budget_.greedy_size()),
      is_probing_(!set.is_guided() && is_mostly_boxed(context.comm(), set)),
      is_cold_(!set.is_guided()) {
  if (set.is_guided()) selection_->become_wary();
}

bool RoundControl::begin_at(const Solution& point, double gap, Guess guess) {
  set_.price_whole(point);
  const double unsettled =
      gap > 0 ? static_cast<double>(count_unsettled(context_.comm(), set_.whole(), point.x)) : 0;
  if ((gap > 0 || is_crowded(set_.count_crossed())) &&
      !begin_sampling(gap > 0 ? unsettled : budget_.sampled_size())) {
    verdict_ = Verdict::crowded;
    return false;
  }
  violations_ = selection_->assess(size());
  const std::size_t moved = context_.comm().sum(set_.moved_cols().size());
  if (gap == 0 && guess == Guess::iterate && !is_sampled_ &&
      budget_.allows(static_cast<double>(moved))) {
    // An interior point of a round has left x̄ in just the columns of that round.
    const Indices permanent =
        indices_where(set_.cols().local, [&](std::size_t j) { return is_permanent(set_, j); });
    Indices cols = united(permanent, Indices(set_.moved_cols().begin(), set_.moved_cols().end()));
    Vector weights(cols.size(), 1);
    set_.restrict_to({std::move(cols), std::move(weights)});
  } else {
    selection_->select(size());
  }
  gap_ = gap > 0 ? gap * static_cast<double>(set_.global_size()) / set_.counts().cols
                 : violations_.gain;
  guess_ = guess;
  is_probing_ = is_cold_ = false;
  return true;
}

bool RoundControl::is_crowded(double crossings) const {
  return crossings > kCrowdedFrom * set_.counts().rows;
}

bool RoundControl::begin_sampling(double size) {
  if (!budget_.allows(size)) return false;
  size_ = size;
  is_sampled_ = true;
  selection_ = make_sampled_selection(context_.comm(), set_);
  return true;
}

std::optional<Iterate> RoundControl::start(const Standardized& standardized) {
  const std::optional<Solution> priced = is_cold_ ? std::nullopt : set_.priced_point();
  if (!priced) return std::nullopt;
  const StandardForm& form = standardized.form();
  const double unit = std::abs(form.units.objective_scale);
  const Guess guess = std::exchange(guess_, Guess::iterate);
  Iterate point = standardized.forward(*priced);
  // A new sample has other weights, so only y is of use.
  if (is_sampled_ && gap_ > 0 ? start_on_path(context_, form, gap_ / unit, point)
                              : warm_start(context_, form, guess, point)) {
    return point;
  }
  is_cold_ = true;
  return std::nullopt;
}

PricingSchedule::Interval RoundControl::interval() const {
  if (is_probing_) return kProbe;
  if (set_.is_guided()) return kGuided;
  if (is_sampled_) return is_first_sample_ ? kFirstSample : kLaterSamples;
  return {.steps = budget_.steps_per_pricing(size_), .fall = kGreedyFall};
}

bool RoundControl::pricing_is_due(const Residuals& residuals, bool is_solved) {
  budget_.charge_iteration(static_cast<double>(set_.global_size()));
  const bool is_due = schedule_.is_due(interval(), residuals.error());
  // More columns cannot bound the problem. A ray must emerge, which artificial columns would spoil.
  if (residuals.improving_ray_error < kRayBegins && !is_sampled_) {
    if (set_.has_artificials()) verdict_ = Verdict::unbounded;
    return set_.has_artificials();
  }
  return is_due || is_solved;
}

bool RoundControl::price(const Standardized& standardized, const Iterate& point,
                         const Residuals& residuals) {
  if (verdict_ == Verdict::unbounded) return true;
  gap_ = standardized.gap_at(residuals.mu);
  const std::optional<Verdict> verdict = judge(standardized.postsolve(point), residuals);
  verdict_ = verdict.value_or(Verdict::stalled);
  schedule_.go_on(residuals.error(), has_violations());
  return verdict.has_value();
}

/// Returns nothing if the round should go on.
std::optional<RoundControl::Verdict> RoundControl::judge(const Solution& restricted,
                                                         const Residuals& residuals) {
  // A sample of short columns is too thin to tell, unless there are very many columns for each row.
  // Otherwise the greedy rounds find out, in sample_if_crowded().
  const bool was_probing = std::exchange(is_probing_, false);
  const bool can_tell =
      !budget_.has_short_columns() || Budget(set_.costs(), true).allows(budget_.sampled_size());
  if (was_probing && can_tell && is_crowded(set_.estimate_crossings(restricted)))
    return Verdict::crowded;
  set_.price(restricted);
  budget_.charge_pricing();
  violations_ = selection_->assess(size());
  error_ = residuals.error();
  y_diverges_ = residuals.farkas_error < kRayBegins;
  const double remaining = gap_;
  // Before the first sample no column had been put on its side, so their violations mean nothing.
  gap_ =
      std::exchange(is_first_sample_, false) ? kFirstSampleError * gap_ : gap_ + violations_.gain;

  const bool is_worth_it = violations_.gain > kWorthRound * remaining;
  const double before = std::exchange(artificial_cost_, set_.artificial_cost(restricted));
  if (artificial_cost_ > (has_idled_ ? kStubbornWhenIdle : kStubborn) * remaining &&
      (!is_worth_it || artificial_cost_ > kStillThere * before)) {
    return Verdict::wants_penalty;
  }
  // A probe always ends here: first_selection() has weighted its columns, which changes the
  // problem.
  if (was_probing || (has_violations() && (is_worth_it || y_diverges_)))
    return Verdict::wants_columns;
  return std::nullopt;
}

/// A new penalty makes another restricted problem, so the records begin anew.
bool RoundControl::raise_penalty() {
  if (is_sampled_ || !set_.raise_penalty()) return false;
  fewest_columns_ = least_error_ = artificial_cost_ = kInfinity;
  return true;
}

void RoundControl::review_progress() {
  const auto columns = static_cast<double>(violations_.columns);
  const bool has_fewer = columns < kFewerColumns * fewest_columns_;
  const bool is_nearer = error_ < kSmallerError * least_error_;
  if (has_fewer) fewest_columns_ = columns;
  if (is_nearer) least_error_ = error_;
  if (has_fewer || is_nearer) return;
  has_idled_ = true;
  if (is_sampled_) size_ = budget_.limited(kSampledGrowth * size_);
  selection_->become_wary();
}

/// Returns false if the optimum seems to use so many columns that a working set is no gain.
bool RoundControl::make_room_for_quadratic() {
  if (2 * static_cast<double>(violations_.quadratic) < size_) return true;
  size_ = std::min(kQuadraticGrowth * size_,
                   2 * static_cast<double>(violations_.quadratic + violations_.columns));
  violations_ = selection_->assess(size());
  return budget_.allows(size_);
}

/// Returns false if a sample is called for, and would be too large.
bool RoundControl::sample_if_crowded() {
  if (is_sampled_ || !has_idled_ || !is_crowded(set_.count_crossed())) return true;
  if (!begin_sampling(budget_.sampled_size())) {
    verdict_ = Verdict::crowded;
    return false;
  }
  violations_ = selection_->assess(size());
  fewest_columns_ = least_error_ = kInfinity;
  return true;
}

bool RoundControl::next_round() {
  schedule_ = {};
  switch (verdict_) {
    case Verdict::crowded:
      if (!begin_sampling(budget_.sampled_size())) return false;
      is_cold_ = is_first_sample_ = true;
      selection_->select(size());
      break;
    case Verdict::stalled:
      // A warm start may be at fault, or a penalty that is too low to bound the problem.
      if (std::exchange(is_cold_, true) && !(set_.has_artificials() && raise_penalty()))
        return false;
      set_.restrict_to(set_.subset());
      break;
    case Verdict::unbounded:
      // Two raises at once: the first such verdict makes the penalty as high as it gets, in case it
      // was only too low, and the second takes the artificial columns out.
      raise_penalty();
      raise_penalty();
      is_cold_ = true;
      set_.restrict_to(set_.subset());
      break;
    case Verdict::wants_penalty:
      if (!raise_penalty()) review_progress();
      is_cold_ = true;
      selection_->select(size());
      break;
    case Verdict::wants_columns:
      if (!make_room_for_quadratic() || !sample_if_crowded()) return false;
      review_progress();
      if (y_diverges_ && !set_.has_artificials()) raise_penalty();
      is_cold_ = y_diverges_;
      selection_->select(size());
      break;
  }
  verdict_ = Verdict::stalled;
  return budget_.allows_round(size_, static_cast<double>(set_.global_size()));
}

}  // namespace skipm
