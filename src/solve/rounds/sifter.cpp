#include "solve/rounds/sifter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ipm/warm_start.hpp"

namespace skipm {
namespace {

/// A problem is crowded if more columns than this for each row go over to their other bound.
constexpr double kCrowdedFrom = 5;

/// The value of `is_probing_` if the least-squares start of the probe already looks like that.
constexpr double kLooksCrowded = 2;

/// A sample tells something only once it is roughly solved.
constexpr PricingSchedule::Interval kProbe{.steps = 10, .fall = 0.3};
constexpr PricingSchedule::Interval kShortProbe{.steps = 2, .fall = 0.3};
constexpr PricingSchedule::Interval kFirstSample{.steps = 30, .fall = 1e-2};
constexpr PricingSchedule::Interval kLaterSamples{.steps = 4, .fall = 3e-2};
constexpr double kGreedyFall = 0.3;

/// New columns are taken in if they offer this share of the remaining gap.
constexpr double kWorthRound = 0.1;

/// Artificial columns that cost this many times the gap are not on their way out.
constexpr double kStubborn = 100;

/// A run that cannot halve its primal residual is too near the boundary, and the next one starts
/// with this many times the gap.
constexpr double kRetreat = 10;

/// It starts with at most this multiple of the gap, or this share of the objective.
constexpr double kMostGapGrowth = 30;
constexpr double kMostGapShare = 0.3;

/// The first sample misleads by this multiple of the gap to which it is solved.
constexpr double kFirstSampleError = 300;

/// A round makes progress if it brings the violated columns, or the error, to this share of their
/// record. Otherwise the set grows.
struct Pace {
  double columns;
  double error;
  double growth;
};
constexpr Pace kGreedyPace{.columns = 0.9, .error = 0.3, .growth = 1.15};
constexpr Pace kSampledPace{.columns = 0.4, .error = 0.1, .growth = 1.3};

/// Unless the user insists on a working set, it has at most this share of the columns.
constexpr double kLargestShare = 0.4;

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
  const auto rows = static_cast<double>(set_.whole().rows());
  const bool is_crowded = static_cast<double>(set_.price_whole(point)) > kCrowdedFrom * rows;
  const double unsettled =
      gap > 0 ? static_cast<double>(count_unsettled(comm_, set_.whole(), point.x)) : 0;
  if ((is_crowded || gap > 0) && !begin_sampling(gap > 0 ? unsettled : costs_.sampled_size())) {
    verdict_ = Verdict::crowded;
    return false;
  }
  offer_ = selection_->assess(size());
  keeps_x_ = selection_->select(size());
  gap_ = gap * static_cast<double>(set_.global_size()) / set_.counts().cols;
  if (gap == 0) gap_ = offer_.gain;
  is_probing_ = is_cold_ = 0;
  return true;
}

void Sifter::resume(const Snapshot& whole) {
  if (is_sampled()) selection_ = make_sampled_selection(comm_, set_);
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
  Iterate point = standardized.forward(set_.priced_point());
  if (!keeps_x_ && gap_ > 0 ? start_on_path(context_, form, gap_ / unit, point)
                            : warm_start(context_, form, point, most_gap_ / unit)) {
    return point;
  }
  is_cold_ = 1;
  return std::nullopt;
}

PricingSchedule::Interval Sifter::interval() const {
  if (is_probing_ != 0) return is_probing_ == kLooksCrowded ? kShortProbe : kProbe;
  if (is_sampled()) return is_cold_ != 0 ? kFirstSample : kLaterSamples;
  const double steps = costs_.steps_per_pricing(size_);
  return {.steps = steps, .fall = kGreedyFall, .least_steps = std::floor(steps / 2)};
}

bool Sifter::is_outdated(const Standardized& standardized, const Iterate& point,
                         const Residuals& residuals, bool is_solved) {
  budget_ -= costs_.iteration(static_cast<double>(set_.global_size()));
  const bool is_due = schedule_.is_due(interval(), residuals.error());
  if (schedule_.is_at_start()) first_primal_residual_ = max_norm(residuals.primal);
  if (schedule_.is_at_start() && is_probing_ != 0 && moves_many(standardized.restore(point))) {
    is_probing_ = kLooksCrowded;
  }
  if (!is_due && !is_solved) return false;

  const auto timer = context_.time(Phase::presolve);
  const StandardForm& form = standardized.form();
  gap_ = residuals.mu * static_cast<double>(form.global_bound_count) *
         std::abs(form.units.objective_scale);
  const std::optional<Verdict> verdict = judge(standardized.restore(point), residuals);
  verdict_ = verdict.value_or(Verdict::stalled);
  is_cold_ = is_cold_ != 0 && !verdict && !is_sampled() ? 1 : 0;
  first_primal_residual_ = max_norm(residuals.primal);
  schedule_.go_on(residuals.error(), has_candidates());
  return verdict.has_value();
}

/// Each member of the first sample stands for many columns, and may go as far as all of them.
bool Sifter::moves_many(const Solution& restricted) const {
  const Vector ranges = set_.ranges_of_members();
  double crossings = 0;
  for (std::size_t k = 0; k < ranges.size(); ++k)
    crossings += std::abs(restricted.x[k]) / ranges[k];
  return comm_.sum(crossings) > kCrowdedFrom * static_cast<double>(set_.whole().rows());
}

std::optional<Sifter::Verdict> Sifter::judge(const Solution& restricted,
                                             const Residuals& residuals) {
  const bool was_probing = std::exchange(is_probing_, 0) != 0;
  if (was_probing && moves_many(restricted)) return Verdict::crowded;
  set_.price(restricted);
  budget_ -= costs_.pricing();
  offer_ = selection_->assess(size());
  error_ = residuals.error();
  runs_off_ = residuals.farkas_error < kRayBegins;
  const double remaining = gap_;
  choose_next_gap(residuals);

  // A few columns are worth it too if each offers more than μ. It would be harder to add them
  // later.
  const double share =
      static_cast<double>(offer_.columns) / static_cast<double>(set_.global_size());
  const bool is_worth_it = offer_.gain > std::min(kWorthRound, share) * remaining;
  // The weights of the first sample must go in any case.
  if (was_probing ||
      (has_candidates() && (is_worth_it || runs_off_ || schedule_.has_stalled(error_)))) {
    return Verdict::wants_columns;
  }
  if (set_.artificial_cost(restricted) > kStubborn * remaining) return Verdict::wants_penalty;
  return std::nullopt;
}

void Sifter::choose_next_gap(const Residuals& residuals) {
  const double primal = max_norm(residuals.primal);
  const bool is_jammed = primal > std::max(first_primal_residual_ / 2, residuals.negligible_primal);
  most_gap_ =
      std::max(kMostGapGrowth * gap_, kMostGapShare * std::abs(residuals.quality.objective));
  // Before the first sample no column had been put on its side, so what they offer means nothing.
  gap_ = is_sampled() && is_cold_ != 0 ? kFirstSampleError * gap_
                                       : (gap_ + offer_.gain) * (is_jammed ? kRetreat : 1);
}

bool Sifter::raise_penalty() { return !is_sampled() && set_.raise_penalty(); }

/// With a budget the rounds end anyway, and the set need not grow beyond its share of the memory.
void Sifter::grow(double factor) {
  size_ = std::isinf(budget_) ? factor * size_
                              : std::min(factor * size_, std::max(size_, largest_size_));
}

void Sifter::grow_unless_progressing() {
  const Pace& pace = is_sampled() ? kSampledPace : kGreedyPace;
  const auto columns = static_cast<double>(offer_.columns);
  const bool has_fewer = columns < pace.columns * fewest_columns_;
  const bool is_nearer = error_ < pace.error * least_error_;
  if (has_fewer) fewest_columns_ = columns;
  if (is_nearer) least_error_ = error_;
  if (!has_fewer && !is_nearer) grow(pace.growth);
}

bool Sifter::next_round() {
  const auto timer = context_.time(Phase::presolve);
  schedule_.begin_round();
  switch (verdict_) {
    case Verdict::crowded:
      if (!begin_sampling(costs_.sampled_size())) return false;
      is_cold_ = 1;
      selection_->select(size());
      break;
    case Verdict::stalled:
      // A warm start may be at fault, or a penalty that is too low to bound the problem.
      if (std::exchange(is_cold_, 1) != 0 && !(set_.has_artificials() && raise_penalty()))
        return false;
      grow(kSampledPace.growth);
      set_.restrict_to(set_.members());
      break;
    case Verdict::wants_penalty:
      raise_penalty();
      most_gap_ = kInfinity;
      set_.restrict_to(set_.members());
      break;
    case Verdict::wants_columns:
      grow_unless_progressing();
      if (runs_off_ && !set_.has_artificials()) raise_penalty();
      is_cold_ = runs_off_ ? 1 : 0;
      keeps_x_ = selection_->select(size());
      break;
  }
  verdict_ = Verdict::stalled;
  return budget_ > 0 && size_ < set_.counts().cols;
}

void Sifter::visit_memory(MemoryVisitor visit) {
  schedule_.visit_memory(visit);
  visit("penalty_raises", set_.penalty_raises());
  visit("working_size", size_);
  visit("is_probing", is_probing_);
  visit("is_sampled", is_sampled_);
  visit("is_cold", is_cold_);
  visit("fewest_columns", fewest_columns_);
  visit("least_error", least_error_);
  visit("first_primal_residual", first_primal_residual_);
}

}  // namespace skipm
