#include "solve/rounds/sifter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace skipm {
namespace {

/// A problem is crowded if more columns than this for each row go over to their other bound.
constexpr double kCrowdedFrom = 5;

/// The value of `is_probing_` if the least-squares start of the probe already looks like that.
/// Dense iterations are too dear to make sure.
constexpr double kLooksCrowded = 2;

/// A sample tells something only once it is roughly solved.
constexpr PricingSchedule::Interval kProbe{.steps = 10, .fall = 0.3};
constexpr PricingSchedule::Interval kShortProbe{.steps = 2, .fall = 0.3};
constexpr PricingSchedule::Interval kFirstSample{.steps = 30, .fall = 1e-2};
constexpr PricingSchedule::Interval kLaterSamples{.steps = 4, .fall = 3e-2};
constexpr double kGreedyFall = 0.3;

/// New columns are taken in if they offer this share of the remaining gap.
constexpr double kWorthRound = 0.1;

/// Artificial columns that cost this many times the gap are not on their way out, unless new
/// columns have just brought that cost below the second share.
constexpr double kStubborn = 10;
constexpr double kStillThere = 0.9;

/// A run that cannot halve its primal residual is too near the boundary, and the next one starts
/// with this many times the gap.
constexpr double kRetreat = 10;

/// The first sample misleads by this multiple of the gap to which it is solved.
constexpr double kFirstSampleError = 300;

/// A round makes progress if it brings the violated columns, or the error, to this share of their
/// record.
struct Pace {
  double columns;
  double error;
};
constexpr Pace kGreedyPace{.columns = 0.9, .error = 0.3};
constexpr Pace kSampledPace{.columns = 0.4, .error = 0.1};
constexpr double kSampledGrowth = 1.3;

constexpr double kCurvedGrowth = 4;

/// Unless the user insists on a working set, it has at most this share of the columns.
constexpr double kLargestShare = 0.4;
constexpr double kOvershoot = 1.25;  // For the permanent members, and chance.

bool is_mostly_boxed(const Communicator& comm, const WorkingSet& set) {
  std::size_t boxed = 0;
  for (std::size_t j = 0; j < set.cols().local; ++j) boxed += set.whole().is_boxed(j) ? 1U : 0U;
  return 2 * comm.sum(boxed) > set.cols().global;
}

}  // namespace

Sifter::Sifter(Context& context, WorkingSet& set, bool is_optional)
    : context_(context),
      comm_(context.comm()),
      set_(set),
      costs_(set.counts()),
      largest_size_((is_optional ? kLargestShare : 1) * set.counts().cols),
      budget_(is_optional ? costs_.whole_solve() : kInfinity),
      selection_(make_greedy_selection(comm_, set)),
      size_(costs_.greedy_size()),
      is_probing_(is_mostly_boxed(comm_, set) ? 1 : 0) {}

bool Sifter::begin_at(const Solution& point, double gap) {
  set_.price_whole(point);
  const double unsettled =
      gap > 0 ? static_cast<double>(count_unsettled(comm_, set_.whole(), point.x)) : 0;
  if ((gap > 0 || is_crowded(set_.count_crossed())) &&
      !begin_sampling(gap > 0 ? unsettled : costs_.sampled_size())) {
    verdict_ = Verdict::crowded;
    return false;
  }
  offer_ = selection_->assess(size());
  keeps_x_ = selection_->select(size());
  gap_ = gap * static_cast<double>(set_.global_size()) / set_.counts().cols;
  if (gap == 0) {
    gap_ = offer_.gain;
    guess_ = Guess::optimum;
  }
  is_probing_ = is_cold_ = 0;
  return true;
}

bool Sifter::is_crowded(double crossings) const {
  return crossings > kCrowdedFrom * set_.counts().rows;
}

void Sifter::resume(const Snapshot& whole) {
  if (is_sampled()) selection_ = make_sampled_selection(comm_, set_);
  if (is_wary()) selection_->become_wary();
  set_.adopt(whole);
}

bool Sifter::begin_sampling(double size) {
  if (size > largest_size_) return false;
  size_ = size;
  is_sampled_ = 1;
  selection_ = make_sampled_selection(comm_, set_);
  return true;
}

std::optional<Iterate> Sifter::start(const Standardized& standardized) {
  if (is_cold_ != 0 || !set_.has_priced_point()) return std::nullopt;
  const StandardForm& form = standardized.form();
  const double unit = std::abs(form.units.objective_scale);
  const Guess guess = std::exchange(guess_, Guess::iterate);
  Iterate point = standardized.forward(set_.priced_point());
  if (!keeps_x_ && gap_ > 0 ? start_on_path(context_, form, gap_ / unit, point)
                            : warm_start(context_, form, guess, point)) {
    return point;
  }
  is_cold_ = 1;
  return std::nullopt;
}

PricingSchedule::Interval Sifter::interval() const {
  if (is_probing_ != 0) return is_probing_ == kLooksCrowded ? kShortProbe : kProbe;
  if (is_sampled()) return is_first_sample_ != 0 ? kFirstSample : kLaterSamples;
  const double steps = costs_.steps_per_pricing(size_);
  return {.steps = steps, .fall = kGreedyFall, .least_steps = std::floor(steps / 2)};
}

bool Sifter::is_outdated(const Standardized& standardized, const Iterate& point,
                         const Residuals& residuals, bool is_solved) {
  budget_ -= costs_.charge(static_cast<double>(set_.global_size()));
  const bool is_due = schedule_.is_due(interval(), residuals.error());
  if (schedule_.is_at_start()) first_primal_residual_ = max_norm(residuals.primal);
  if (schedule_.is_at_start() && is_probing_ != 0 && !costs_.is_sparse() &&
      moves_many(standardized.restore(point))) {
    is_probing_ = kLooksCrowded;
  }
  // More columns cannot bound the problem. A ray must emerge, which artificial columns would spoil.
  if (residuals.improving_ray_error < kRayBegins && !is_sampled()) {
    if (set_.has_artificials()) verdict_ = Verdict::unbounded;
    return set_.has_artificials();
  }
  if (!is_due && !is_solved) return false;

  const auto timer = context_.time(Phase::presolve);
  const StandardForm& form = standardized.form();
  gap_ = residuals.mu * static_cast<double>(form.global_bound_count) *
         std::abs(form.units.objective_scale);
  const std::optional<Verdict> verdict = judge(standardized.restore(point), residuals);
  verdict_ = verdict.value_or(Verdict::stalled);
  first_primal_residual_ = max_norm(residuals.primal);
  schedule_.go_on(residuals.error(), has_candidates());
  return verdict.has_value();
}

/// A sparse sample is too thin to tell, unless there are very many columns for each row. Then the
/// greedy rounds find out.
bool Sifter::trusts_probe() const {
  return !costs_.is_sparse() || costs_.sampled_size() <= kLargestShare * set_.counts().cols;
}

/// Each member of the first sample stands for many columns, and may go as far as all of them.
bool Sifter::moves_many(const Solution& restricted) const {
  const Vector ranges = set_.ranges_of_members();
  double crossings = 0;
  for (std::size_t k = 0; k < ranges.size(); ++k)
    crossings += std::abs(restricted.x[k]) / ranges[k];
  return is_crowded(comm_.sum(crossings));
}

std::optional<Sifter::Verdict> Sifter::judge(const Solution& restricted,
                                             const Residuals& residuals) {
  const bool was_probing = std::exchange(is_probing_, 0) != 0;
  if (was_probing && trusts_probe() && moves_many(restricted)) return Verdict::crowded;
  set_.price(restricted);
  budget_ -= costs_.pricing();
  offer_ = selection_->assess(size());
  error_ = residuals.error();
  runs_off_ = residuals.farkas_error < kRayBegins;
  const double remaining = gap_;
  choose_next_gap(residuals);

  // In a sample, a column that offers more than μ would be hard to add later on.
  const double share =
      static_cast<double>(offer_.columns) / static_cast<double>(set_.global_size());
  const bool is_worth_it =
      offer_.gain > (is_sampled() ? std::min(kWorthRound, share) : kWorthRound) * remaining;
  const double before = std::exchange(artificial_cost_, set_.artificial_cost(restricted));
  if (artificial_cost_ > kStubborn * remaining &&
      (!is_worth_it || artificial_cost_ > kStillThere * before)) {
    return Verdict::wants_penalty;
  }
  // The weights of the first sample must go in any case.
  if (was_probing ||
      (has_candidates() && (is_worth_it || runs_off_ || schedule_.has_stalled(error_)))) {
    return Verdict::wants_columns;
  }
  return std::nullopt;
}

void Sifter::choose_next_gap(const Residuals& residuals) {
  const double primal = max_norm(residuals.primal);
  const bool is_jammed = primal > std::max(first_primal_residual_ / 2, residuals.negligible_primal);
  // Before the first sample no column had been put on its side, so what they offer means nothing.
  gap_ = std::exchange(is_first_sample_, 0) != 0
             ? kFirstSampleError * gap_
             : (gap_ + offer_.gain) * (is_jammed ? kRetreat : 1);
}

/// It is then another problem, with records of its own.
bool Sifter::raise_penalty() {
  if (is_sampled() || !set_.raise_penalty()) return false;
  fewest_columns_ = least_error_ = artificial_cost_ = kInfinity;
  return true;
}

void Sifter::review_progress() {
  const Pace& pace = is_sampled() ? kSampledPace : kGreedyPace;
  const auto columns = static_cast<double>(offer_.columns);
  const bool has_fewer = columns < pace.columns * fewest_columns_;
  const bool is_nearer = error_ < pace.error * least_error_;
  if (has_fewer) fewest_columns_ = columns;
  if (is_nearer) least_error_ = error_;
  if (has_fewer || is_nearer) return;
  ++idle_rounds_;
  if (is_sampled())
    size_ = std::min(kSampledGrowth * size_, std::isinf(budget_) ? kInfinity : largest_size_);
  if (is_wary()) selection_->become_wary();
}

/// More short columns cost little.
bool Sifter::is_wary() const { return idle_rounds_ > (costs_.is_sparse() ? 0 : 2); }

/// Returns false if the optimum seems to use so many columns that a working set is no gain.
bool Sifter::make_room_for_curved() {
  if (2 * static_cast<double>(offer_.curved) < size_) return true;
  size_ = std::min(kCurvedGrowth * size_, 2 * static_cast<double>(offer_.curved + offer_.columns));
  offer_ = selection_->assess(size());
  return size_ <= largest_size_;
}

/// Returns false if a sample is called for, and would be too large.
bool Sifter::sample_if_crowded() {
  if (is_sampled() || idle_rounds_ == 0 || !is_crowded(set_.count_crossed())) return true;
  if (!begin_sampling(costs_.sampled_size())) {
    verdict_ = Verdict::crowded;
    return false;
  }
  offer_ = selection_->assess(size());
  fewest_columns_ = least_error_ = kInfinity;
  return true;
}

bool Sifter::next_round() {
  const auto timer = context_.time(Phase::presolve);
  schedule_.begin_round();
  switch (verdict_) {
    case Verdict::crowded:
      if (!begin_sampling(costs_.sampled_size())) return false;
      is_cold_ = is_first_sample_ = 1;
      selection_->select(size());
      break;
    case Verdict::stalled:
      // A warm start may be at fault, or a penalty that is too low to bound the problem.
      if (std::exchange(is_cold_, 1) != 0 && !(set_.has_artificials() && raise_penalty()))
        return false;
      set_.restrict_to(set_.members());
      break;
    case Verdict::unbounded:
      // The first time, the penalty may only be too low.
      raise_penalty();
      raise_penalty();
      is_cold_ = 1;
      set_.restrict_to(set_.members());
      break;
    case Verdict::wants_penalty:
      raise_penalty();
      is_cold_ = 1;
      selection_->select(size());
      break;
    case Verdict::wants_columns:
      if (!make_room_for_curved() || !sample_if_crowded()) return false;
      review_progress();
      if (runs_off_ && !set_.has_artificials()) raise_penalty();
      is_cold_ = runs_off_ ? 1 : 0;
      keeps_x_ = selection_->select(size());
      break;
  }
  verdict_ = Verdict::stalled;
  return budget_ > 0 && size_ < set_.counts().cols &&
         static_cast<double>(set_.global_size()) < kOvershoot * largest_size_;
}

void Sifter::visit_memory(MemoryVisitor visit) {
  schedule_.visit_memory(visit);
  visit("penalty_raises", set_.penalty_raises());
  visit("working_size", size_);
  visit("is_probing", is_probing_);
  visit("is_sampled", is_sampled_);
  visit("is_first_sample", is_first_sample_);
  visit("is_cold", is_cold_);
  visit("idle_rounds", idle_rounds_);
  visit("fewest_columns", fewest_columns_);
  visit("artificial_cost", artificial_cost_);
  visit("least_error", least_error_);
  visit("first_primal_residual", first_primal_residual_);
}

}  // namespace skipm
