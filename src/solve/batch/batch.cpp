#include "solve/batch/batch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <mutex>
#include <utility>

#include "parallel/collective_error.hpp"
#include "solve/batch/worker.hpp"
#include "solve/input/validated_problem.hpp"
#include "solve/input/validation.hpp"

namespace skipm {
namespace {

/// A round lasts half of the time that is expected to be left, within these limits. It lasts at
/// least so many changes, since the ranks wait for the last one of each.
constexpr double kShortestRound = 0.01;
constexpr double kLongestRound = 2;
constexpr double kChangesPerRound = 8;
constexpr double kSecondsBetweenNotes = 2;

/// One rank's workers. The first belongs to the main thread.
class Crew {
 public:
  Crew(Context& context, const Problem& problem, std::span<const Change> changes,
       const Options& options)
      : context_(context), changes_(changes) {
    workers_.emplace_back(problem, options);
    while (workers_.front().pivots() && workers_.size() < ThreadTeam::size())
      workers_.emplace_back(problem, options);
  }

  /// The problem as given is worth solving if it is the nearer start for most changes.
  void prepare(IndexSpan open) {
    std::size_t nearer = 0;
    for (std::size_t k = 1; k < open.size(); ++k) {
      const Change& change = changes_[open[k]];
      nearer += distance(change, {}) < distance(change, changes_[open[k - 1]]) ? 1U : 0U;
    }
    if (2 * nearer > open.size() + 2) workers_.front().solve_given(must_stop_);
  }

  /// Solves the first of `mine`, and as many more as it can begin in so many seconds.
  Finished work(IndexSpan mine, double seconds) {
    const Stopwatch clock;
    Finished finished;
    const auto has_time = [&] { return finished.empty() || clock.seconds() < seconds; };
    while (!mine.empty() && has_time() && !must_stop_()) {
      // Until one change is solved, the other threads have nothing to start from.
      const std::size_t count = has_started_ && workers_.front().pivots() ? mine.size() : 1;
      const auto [taken, hard] = pivot_on(mine.first(count), seconds - clock.seconds(), finished);
      mine = mine.subspan(taken);
      for (const std::size_t k : hard) {
        if (must_stop_()) break;
        Outcome outcome = workers_.front().solve_inside(changes_[k], must_stop_);
        if (outcome.result.status != Status::interrupted)
          finished.emplace_back(k, std::move(outcome));
      }
      for (std::size_t w = 1; w < workers_.size(); ++w) workers_[w].learn_from(workers_.front());
      has_started_ = true;
    }
    return finished;
  }

 private:
  /// The threads take changes until the time is over, or one needs the interior-point method.
  /// Returns how many they have taken, and those that need it.
  std::pair<std::size_t, Indices> pivot_on(IndexSpan open, double seconds, Finished& finished) {
    const Stopwatch clock;
    std::mutex mutex;
    std::size_t taken = 0;
    Indices hard;
    std::atomic<bool> stops = false;
    const BlasThreads serial(1);
    run_parts(std::min(workers_.size(), open.size()), [&](std::size_t w) {
      // Only the main thread may ask the user.
      const auto must_stop = [&] { return stops || (w == 0 && (stops = must_stop_())); };
      const std::size_t group_size = workers_[w].group_size();
      std::unique_lock lock(mutex);
      while (taken < open.size() && hard.empty() && (taken == 0 || clock.seconds() < seconds) &&
             !must_stop()) {
        // A thread must leave the others their shares of the last changes.
        const std::size_t share = (open.size() - taken + workers_.size() - 1) / workers_.size();
        const IndexSpan group = open.subspan(taken, std::min(group_size, share));
        taken += group.size();
        lock.unlock();
        std::vector<const Change*> changes;
        for (const std::size_t k : group) changes.push_back(&changes_[k]);
        workers_[w].look_ahead(changes, must_stop);
        for (const std::size_t k : group) {
          std::optional<Outcome> outcome = workers_[w].try_pivots(changes_[k], must_stop);
          const std::scoped_lock guard(mutex);
          if (outcome) {
            finished.emplace_back(k, std::move(*outcome));
          } else {
            hard.push_back(k);
          }
        }
        lock.lock();
      }
    });
    return {taken, std::move(hard)};
  }

  Context& context_;
  std::span<const Change> changes_;
  std::function<bool()> must_stop_ = [this] { return context_.must_stop_here(); };
  std::deque<BatchWorker> workers_;
  bool has_started_ = false;
};

/// Collective.
void validate_whole(SolveScope& scope, const Problem& problem, std::size_t changes) {
  const Communicator& comm = scope.context().comm();
  const Communicator self(MPI_COMM_SELF);
  Vector data{static_cast<double>(changes)};
  fail_together(comm, [&] {
    validate(self, problem);
    const ValidatedProblem validated(self, problem);
    validate_for(self, problem, scope.options());
  });
  for (const auto member : {&Problem::cost, &Problem::col_lower, &Problem::col_upper,
                            &Problem::row_lower, &Problem::row_upper})
    data.insert(data.end(), (problem.*member).begin(), (problem.*member).end());
  data.push_back(static_cast<double>(stored_entries(problem.matrix)));
  require_same_on_all_ranks(comm, data, "every rank must pass the whole problem, and all changes");
}

}  // namespace

Status solve_batch(SolveScope& scope, const Problem& problem, std::span<const Change> changes,
                   Indices open, FunctionRef<void(Finished&)> take) {
  Context& context = scope.context();
  const Communicator& comm = context.comm();
  validate_whole(scope, problem, changes.size());
  Options options = scope.options();
  options.threads = static_cast<int>(ThreadTeam::size());
  Crew crew(context, problem, changes, options);
  crew.prepare(open);

  // Each rank gets a range of neighbours, which are mostly alike.
  double seconds = 0;
  double noted_at = 0;
  while (!open.empty()) {
    if (context.must_stop())
      return context.interrupted() ? Status::interrupted : Status::time_limit;
    const Share mine = even_share(comm, open.size());
    const Stopwatch clock;
    Finished finished = crew.work(IndexSpan(open).subspan(mine.first, mine.local), seconds);
    const double busy = comm.sum(clock.seconds());
    share_outcomes(comm, finished);
    std::vector<char> is_done(changes.size());
    for (const auto& [k, outcome] : finished) is_done[k] = 1;
    std::erase_if(open, [&](std::size_t k) { return is_done[k] != 0; });

    const double each = busy / static_cast<double>(std::max(finished.size(), std::size_t{1}));
    const double left = each * static_cast<double>(open.size()) / static_cast<double>(comm.size());
    seconds =
        std::max(std::clamp(left / 2, kShortestRound, kLongestRound), kChangesPerRound * each);
    take(finished);
    if (!open.empty() && comm.agree(context.seconds() >= noted_at + kSecondsBetweenNotes)) {
      noted_at = context.seconds();
      context.note(fmt::format("{} of {} changes are solved, and about {:.0f} s are left",
                               changes.size() - open.size(), changes.size(), left));
    }
  }
  return Status::optimal;
}

}  // namespace skipm
