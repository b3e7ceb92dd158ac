#include "solve/generation_loop.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "ipm/termination.hpp"
#include "linalg/ranking.hpp"
#include "parallel/collective_error.hpp"
#include "sifting/generation/column_pool.hpp"
#include "solve/driver.hpp"
#include "solve/finish.hpp"
#include "solve/plan/iterated_problem.hpp"

namespace skipm {
namespace {

/// While violated columns leave an error above the second number, a round ends at the first. Its
/// multipliers are then well centred, and good guides.
constexpr double kRoughTolerance = 1e-4;
constexpr double kFarFromOptimal = 1e-2;

/// The artificial columns must leave the answer some of the tolerance.
constexpr double kShareWithBox = 0.5;

/// A loose box lets y run far from the columns that are held, and violate all others. So it begins
/// with this radius over the length of a column, at which aⱼᵀy can reach that multiple of the
/// costs. It grows in each round that uses it, and goes once it has passed the last number.
constexpr double kFirstRadius = 10;
constexpr double kRadiusGrowth = 2;
constexpr double kLargestRadius = 1e5;

/// A pricing asks for as many columns as are held, but at least so many and at most m. A sparse
/// optimum is then found with few columns.
constexpr std::size_t kFewestWanted = 32;

/// A pool with more columns than this for each row is cut back to the second share of that.
constexpr double kMostLongPerRow = 4;
constexpr double kMostShortPerRow = 16;
constexpr double kShareKept = 0.6;

class GenerationLoop {
 public:
  GenerationLoop(SolveScope& scope, const ProblemView& own, ColumnSource& source)
      : scope_(scope),
        context_(scope.context()),
        comm_(context_.comm()),
        own_(own),
        tolerance_(scope.options().tolerance),
        pool_(comm_, own, source),
        runner_(context_, scope.observer(), {}) {
    const auto timer = context_.time(Phase::presolve);
    begin(source);
    const auto cols = static_cast<double>(comm_.sum(pool_.local_cols()));
    box_.value().radius = kFirstRadius * (cols + 1) / (std::max(pool_.entries(), cols) + 1);
  }

  SourceResult solve() && {
    const auto timer = context_.time(Phase::presolve);
    std::optional<Answer> answer;
    while (!answer) answer = conclusion_from(run_round());

    Result& result = runner_.result();
    scope_.adopt(std::move(*answer), result);
    if (scope_.options().crossover == Switch::on && result.status == Status::optimal) {
      const Problem held = pool_.restricted(nullptr);
      finish_primal_on_bounds(context_, {comm_, held, tolerance_}, scope_.options(), result);
    }
    result.plan.transforms.insert(result.plan.transforms.begin(),
                                  {kWorkingSetInPlan, own_.rows(), comm_.sum(pool_.local_cols())});
    scope_.complete(result, 0);
    result.passes = pricings_;
    return {std::move(result), pool_.ids()};
  }

 private:
  /// Without a start from the source, it takes the cheapest columns and those most like b.
  void begin(ColumnSource& source) {
    SourceStart start;
    call_user_code(comm_, "the column source", [&] { start = source.start(); });
    fail_together(comm_, [&] {
      require((start.x.empty() || start.x.size() == start.ids.size()) &&
                  (start.y.empty() || start.y.size() == own_.rows()) &&
                  std::isfinite(max_norm(start.x) + max_norm(start.y)),
              "the source's start needs a finite x for each id or none, and a finite y for each "
              "row or none");
    });
    const bool has_guess = comm_.any(!start.x.empty()) && comm_.agree(!start.y.empty());
    start.y.resize(own_.rows());
    comm_.broadcast(Span(start.y));
    box_ = {
        .centre = start.y,
    };

    pool_.add(start.ids);
    if (has_guess) {
      start.x.insert(start.x.begin(), own_.local_cols(), 0.0);
      guess_ = {.x = std::move(start.x), .y = std::move(start.y)};
      round_tolerance_ = tolerance_;
    }
    if (comm_.any(!start.ids.empty())) return;
    Vector b(own_.rows());
    for (std::size_t i = 0; i < b.size(); ++i)
      b[i] = nearer_bound(own_.row_lower[i], own_.row_upper[i]);
    pool_.add(ids_of(price(box_->centre, own_.sense())));
    if (max_norm(b) > 0) pool_.add(ids_of(price(b, 0)));
  }

  /// The answer has no entries for artificial columns.
  Answer run_round() {
    Result& result = runner_.result();
    const std::size_t size = comm_.sum(pool_.local_cols());
    context_.note(fmt::format("a working set of {} columns", size));
    ++result.rounds;
    result.members = std::max(result.members, size);

    const Problem restricted = pool_.restricted(box_ ? &*box_ : nullptr);
    Options options = scope_.options();
    options.tolerance = std::max(round_tolerance_, tolerance_) * (box_ ? kShareWithBox : 1);
    options.max_iterations += std::min(
        result.iterations, std::numeric_limits<std::size_t>::max() - options.max_iterations);
    options.presolve = false;
    options.low_rank = options.working_set = options.dualize = Switch::off;
    if (guess_) guess_->x.resize(restricted.local_cols());
    const bool takes_start =
        options.method == Method::automatic || options.method == Method::mehrotra;
    runner_.start_from(takes_start ? guess_ : std::nullopt);
    guess_.reset();

    const Context::Hush hush(context_);
    const Criteria criteria(comm_, restricted, options.tolerance);
    Answer answer =
        Driver(context_, options, runner_).solve({.criteria = criteria, .is_round = true});
    fit_to_pool(answer.solution);
    return answer;
  }

  void fit_to_pool(Solution& point) const {
    point.x.resize(pool_.local_cols());
    point.z.resize(pool_.local_cols());
  }

  /// Returns the final answer, or prepares another round.
  std::optional<Answer> conclusion_from(Answer answer) {
    if (is_limit(answer.status)) return measured(std::move(answer));
    std::optional<Answer> final = answer.status == Status::unbounded ? after_improving_ray(answer)
                                  : answer.status == Status::infeasible ? after_farkas_ray(answer)
                                                                        : after_point(answer);
    if (final) return final;
    answer.status = context_.must_stop() ? reason_to_stop(context_) : Status::iteration_limit;
    if (answer.status == Status::iteration_limit &&
        runner_.result().rounds < scope_.options().max_iterations) {
      if (guess_) thin_out(answer.solution);
      return std::nullopt;
    }
    return measured(std::move(answer));
  }

  /// With a box, the ray may use artificial columns. After a rough round, the point is not feasible
  /// enough.
  std::optional<Answer> after_improving_ray(const Answer& answer) {
    const bool was_rough = std::exchange(round_tolerance_, tolerance_) > tolerance_;
    if (!std::exchange(box_, std::nullopt) && !was_rough) return answer;
    return std::nullopt;
  }

  /// Crossed bounds need no ray, and leave y zero.
  std::optional<Answer> after_farkas_ray(Answer& answer) {
    const Vector& y = answer.solution.y;
    if (max_norm(y) == 0) return measured(answer);
    if (std::exchange(box_, std::nullopt)) return std::nullopt;
    std::vector<Offer> offers = price(y, 0);
    const std::size_t violated = take_violated(offers);
    fit_to_pool(answer.solution);
    if (context_.must_stop()) return std::nullopt;
    if (pool_.ray_holds_for_last(violated, y)) return answer;
    pool_.add(ids_of(offers));
    return std::nullopt;
  }

  std::optional<Answer> after_point(Answer& answer) {
    Vector y = answer.solution.y;
    divide(y, own_.sense());
    std::vector<Offer> offers = price(y, own_.sense());
    const bool is_violated = comm_.any(take_violated(offers) > 0);
    const bool was_solved = answer.status == Status::optimal;
    answer = measured(std::move(answer));
    const double error = worst_error(answer.quality);
    if (context_.must_stop()) return std::nullopt;  // The pricing may have been cut short.
    if (error <= tolerance_) {
      answer.status = Status::optimal;
      return answer;
    }

    const bool was_rough = round_tolerance_ > tolerance_;
    const bool is_far = answer.quality.primal_residual > kFarFromOptimal ||
                        answer.quality.dual_residual > kFarFromOptimal;
    round_tolerance_ = is_violated && is_far ? kRoughTolerance : tolerance_;
    if (was_solved && answer.quality.primal_residual <= kFarFromOptimal)
      guess_ = Solution{.x = answer.solution.x, .y = answer.solution.y};
    if (is_violated) pool_.add(ids_of(offers));
    const bool uses_box =
        box_ && answer.quality.primal_residual > (was_rough ? kRoughTolerance : tolerance_);
    if (is_violated && uses_box)
      box_->radius = std::min(kRadiusGrowth * box_->radius, kLargestRadius);
    if (is_violated || (was_rough && !uses_box)) return std::nullopt;

    if (!box_) {
      answer.status = was_solved ? Status::inaccurate : answer.status;
      fit_to_pool(answer.solution);
      return answer;
    }
    guess_.reset();
    box_->radius *= growth_ *= kRadiusGrowth;
    if (!was_solved || box_->radius > kLargestRadius) box_.reset();
    return std::nullopt;
  }

  std::vector<Offer> price(ConstSpan y, double cost_weight) {
    ++pricings_;
    const std::size_t wanted =
        std::max(kFewestWanted, std::min(comm_.sum(pool_.ids().size()), own_.rows()));
    return pool_.price(y, cost_weight, wanted);
  }

  static ColumnPool::Ids ids_of(const std::vector<Offer>& offers) {
    ColumnPool::Ids ids(offers.size());
    std::ranges::transform(offers, ids.begin(), &Offer::id);
    return ids;
  }

  /// Moves the violated ones from the offers to the pool, and returns how many this rank had.
  std::size_t take_violated(std::vector<Offer>& offers) {
    const auto others = std::stable_partition(
        offers.begin(), offers.end(), [](const Offer& offer) { return offer.reduced_cost < 0; });
    const ColumnPool::Ids violated = ids_of({offers.begin(), others});
    offers.erase(offers.begin(), others);
    pool_.add(violated);
    return violated.size();
  }

  /// The answer with the quality that its point has on the pool.
  [[nodiscard]] Answer measured(Answer answer) const {
    fit_to_pool(answer.solution);
    const Problem held = pool_.restricted(nullptr);
    answer.quality = measure_quality({comm_, held, tolerance_}, answer.solution);
    return answer;
  }

  /// Drops the columns that the point holds most firmly at 0, if the pool has grown too large.
  void thin_out(const Solution& point) {
    const auto rows = static_cast<double>(own_.rows());
    const auto cols = static_cast<double>(comm_.sum(pool_.local_cols()));
    const bool are_long = pool_.entries() > kDenseFrom * rows * cols;
    const double most = (are_long ? kMostLongPerRow : kMostShortPerRow) * rows + 2 * kFewestWanted;
    if (cols <= most) return;

    Solution whole = point;
    fit_to_pool(whole);
    const Problem held = pool_.restricted(nullptr);
    const Criteria criteria(comm_, held, tolerance_);
    LowestScores loosest(static_cast<std::size_t>(kShareKept * most),
                         comm_.sum_before(whole.x.size()));
    Indices used;
    for (std::size_t j = 0; j < whole.x.size(); ++j) {
      const double force = own_.sense() * whole.z[j] / criteria.scales.costs[j];
      force <= whole.x[j] / criteria.scales.variables[j] ? used.push_back(j)
                                                         : loosest.offer(j, force);
    }
    const Indices staying = pool_.drop_all_but(united(used, loosest.over_ranks(comm_)));
    guess_.value().x = gathered(whole.x, staying);
  }

  SolveScope& scope_;
  Context& context_;
  const Communicator& comm_;
  const ProblemView& own_;
  double tolerance_;
  ColumnPool pool_;
  Runner runner_;
  double pricings_ = 0;

  // For the next round.
  std::optional<DualBox> box_;
  std::optional<Solution> guess_;
  double round_tolerance_ = kRoughTolerance;
  double growth_ = kRadiusGrowth;  ///< It rises each time that only the box holds y back.
};

}  // namespace

SourceResult generate_columns(SolveScope& scope, const ProblemView& own, ColumnSource& source) {
  return GenerationLoop(scope, own, source).solve();
}

}  // namespace skipm
