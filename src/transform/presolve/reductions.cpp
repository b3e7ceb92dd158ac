#include "transform/presolve/reductions.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "linalg/matrix/transpose.hpp"
#include "problem/objective.hpp"
#include "transform/presolve/row_activity.hpp"
#include "transform/presolve/row_set.hpp"

namespace skipm {
namespace {

/// The search ends once its rounds have done the work of this many passes over A. A chain can cross
/// one long row again and again. Beside its entries, a round costs one entry for each so many rows.
constexpr double kMostPasses = 30;
constexpr double kRowsPerEntryOfRound = 1000;

/// A round reads only the changed rows if they are at most one in this many. That needs a transpose
/// of A, which on one rank pays only from the given round on.
constexpr std::size_t kFewRowsOneIn = 4;
constexpr std::size_t kRoundsBeforeTranspose = 3;

/// What a column needs to know of each of its rows.
constexpr unsigned kHasLower = 1;
constexpr unsigned kHasUpper = 2;
constexpr unsigned kSingleton = 4;
constexpr unsigned kForcing = 8;

class Reducer {
 public:
  Reducer(Context& context, const ProblemView& problem)
      : context_(context),
        problem_(problem),
        found_(plain_reductions(context.comm(), problem)),
        forcing_side_(problem.rows()),
        row_flags_(2 * problem.rows()),
        rows_(context.comm(), problem.matrix, found_.col_lower, found_.col_upper),
        changed_(problem.rows()) {}

  /// A row that has fixed or bounded its columns stays until the next round finds it satisfied. So
  /// every conflict between rows shows in one place: as a violated row.
  Reductions run() && {
    const auto rows = static_cast<double>(problem_.rows());
    const MatrixCounts& counts = problem_.analysis->counts(context_.comm());
    double work_left = kMostPasses * (counts.entries + rows + 1);
    for (std::size_t i = 0; i < problem_.rows(); ++i) examine_row(i);
    while (!found_.violated && work_left > 0 && !context_.must_stop()) {
      const Indices& changed = examine_columns();
      if (changed.empty()) break;
      update_activities(changed);
      for (const std::size_t i : changed) {
        examine_row(i);
        work_left -= 1 + rows_.entries(i);
      }
      work_left -= rows / kRowsPerEntryOfRound;
    }
    if (found_.violated) return std::move(found_);
    release_upper_bounds();
    for (std::size_t i = 0; i < problem_.rows(); ++i) found_.fixed_activity[i] = rows_.fixed(i);
    return std::move(found_);
  }

 private:
  [[nodiscard]] bool has_lower(std::size_t i) const { return std::isfinite(problem_.row_lower[i]); }
  [[nodiscard]] bool has_upper(std::size_t i) const { return std::isfinite(problem_.row_upper[i]); }

  template <typename Visit>
  void for_live_entries(std::size_t j, Visit visit) const {
    for_each_entry(problem_.matrix, j, [&](std::size_t i, double a) {
      if (!found_.row_dropped[i]) visit(i, a);
    });
  }

  void update_activities(IndexSpan changed) {
    const Communicator& comm = context_.comm();
    reads_rows_ = kFewRowsOneIn * changed.size() <= problem_.rows() &&
                  (comm.size() > 1 || found_.rounds.size() >= kRoundsBeforeTranspose);
    if (!reads_rows_) {
      rows_ = RowActivities(comm, problem_.matrix, found_.col_lower, found_.col_upper);
      return;
    }
    if (!by_rows_) {
      by_rows_ = transposed(problem_.matrix);
      count_passes(comm, problem_.matrix, 2);
    }
    rows_.update(comm, *by_rows_, changed, found_.col_lower, found_.col_upper);
  }

  void examine_row(std::size_t i) {
    if (found_.row_dropped[i]) return;
    const double lower = problem_.row_lower[i];
    const double upper = problem_.row_upper[i];
    const int room_above = has_lower(i) ? rows_.compare_most(i, lower) : 1;
    const int room_below = has_upper(i) ? -rows_.compare_least(i, upper) : 1;
    if (room_above < 0 || room_below < 0) found_.violated = {i, room_above < 0 ? 1 : -1};
    forcing_side_[i] = room_above == 0 ? 1 : room_below == 0 ? -1 : 0;
    found_.row_dropped[i] = (!has_lower(i) || rows_.compare_least(i, lower) >= 0) &&
                            (!has_upper(i) || rows_.compare_most(i, upper) <= 0);
    row_flags_[2 * i] = row_flags_[2 * i + 1] = 0;
    if (!found_.row_dropped[i]) flag_row(i);
  }

  void flag_row(std::size_t i) {
    const unsigned kind =
        (rows_.entries(i) == 1 ? kSingleton : 0U) | (forcing_side_[i] != 0 ? kForcing : 0U);
    kinds_ |= kind;
    // A negative entry swaps the two sides.
    row_flags_[2 * i] = static_cast<unsigned char>(kind | (has_lower(i) ? kHasLower : 0U) |
                                                   (has_upper(i) ? kHasUpper : 0U));
    row_flags_[2 * i + 1] = static_cast<unsigned char>(kind | (has_lower(i) ? kHasUpper : 0U) |
                                                       (has_upper(i) ? kHasLower : 0U));
  }

  [[nodiscard]] unsigned flags_of(std::size_t i, double a) const {
    return row_flags_[2 * i + static_cast<std::size_t>(a < 0)];
  }

  /// A quick test that most long columns pass in their first entries.
  [[nodiscard]] bool is_surely_held(std::size_t j) const {
    unsigned flags = 0;
    return kinds_ == 0 && !all_entries(problem_.matrix, j, [&](std::size_t i, double a) {
             return (flags |= flags_of(i, a)) != (kHasLower | kHasUpper);
           });
  }

  /// Makes a round, and returns its rows.
  const Indices& examine_columns() {
    Indices cols;  // Those of the last round's rows.
    if (reads_rows_) {
      for (const std::size_t i : found_.rounds.back().rows)
        for_each_entry(by_rows_.value(), i, [&](std::size_t j, double) { cols.push_back(j); });
      std::ranges::sort(cols);
      cols.erase(std::unique(cols.begin(), cols.end()), cols.end());
    } else {
      count_passes(context_.comm(), problem_.matrix);
    }
    Round& round = found_.rounds.emplace_back();
    for (std::size_t k = 0; k < (reads_rows_ ? cols.size() : problem_.local_cols()); ++k) {
      const std::size_t j = reads_rows_ ? cols[k] : k;
      if (found_.col_lower[j] == found_.col_upper[j] || is_surely_held(j) || !examine_column(j))
        continue;
      for_each_entry(problem_.matrix, j, [&](std::size_t i, double /*a*/) { changed_.insert(i); });
    }
    kinds_ = 0;
    return round.rows = changed_.take(context_.comm());
  }

  /// Returns whether a bound has moved.
  bool examine_column(std::size_t j) {
    std::optional<Transfer> forcing;
    unsigned flags = 0;
    for_each_entry(problem_.matrix, j, [&](std::size_t i, double a) {
      const unsigned row = flags_of(i, a);
      if ((row & kForcing) != 0) forcing = {i, forcing_side_[i], j, a};
      flags |= row;
    });
    const bool in_singleton = (flags & kSingleton) != 0;
    const bool held_up = (flags & kHasLower) != 0;  // Some row may resist a fall of xⱼ.
    const bool held_down = (flags & kHasUpper) != 0;
    if (forcing) {
      found_.rounds.back().transfers.push_back(*forcing);
      return fix(
          j, forcing->side * forcing->coefficient > 0 ? found_.col_upper[j] : found_.col_lower[j]);
    }
    if (in_singleton) return bound_by_singletons(j);
    if (problem_.is_quadratic(j)) return false;

    const double cost = problem_.sense() * problem_.cost[j];
    if (cost == 0 && !held_up && !held_down) {
      return fix(j, std::clamp(0.0, found_.col_lower[j], found_.col_upper[j]));
    }
    if (cost > 0 ? !held_up && std::isinf(found_.col_lower[j])
                 : cost < 0 && !held_down && std::isinf(found_.col_upper[j])) {
      found_.runaways.push_back(j);
    }
    return (cost >= 0 && !held_up && fix(j, found_.col_lower[j])) ||
           (cost <= 0 && !held_down && fix(j, found_.col_upper[j]));
  }

  bool fix(std::size_t j, double value) {
    if (std::isinf(value)) return false;
    found_.col_lower[j] = found_.col_upper[j] = value;
    return true;
  }

  /// Only the tightest row on each side is recorded, since only that one can be active.
  bool bound_by_singletons(std::size_t j) {
    double& lower = found_.col_lower[j];
    double& upper = found_.col_upper[j];
    std::optional<Transfer> raises;
    std::optional<Transfer> lowers;
    for_live_entries(j, [&](std::size_t i, double a) {
      if (rows_.entries(i) != 1) return;
      for (const int side : {1, -1}) {
        const double row_bound = side > 0 ? problem_.row_lower[i] : problem_.row_upper[i];
        const double bound =
            std::clamp(difference_or_zero(row_bound, rows_.fixed(i)) / a, lower, upper);
        const bool from_below = side * a > 0;
        double& old_bound = from_below ? lower : upper;
        if (std::isinf(bound) || bound == old_bound) continue;
        old_bound = bound;
        (from_below ? raises : lowers) = {i, side, j, a};
      }
    });
    for (const auto& transfer : {raises, lowers}) {
      if (transfer) found_.rounds.back().transfers.push_back(*transfer);
    }
    return raises || lowers;
  }

  /// Every bound costs the solver a slack and a multiplier, and xⱼ ≤ 1 in a set partitioning or
  /// covering model is needless. The arguments rest on lower bounds alone, and those all stay.
  [[nodiscard]] bool upper_bound_is_needless(std::size_t j) const {
    const double width = found_.col_upper[j] - found_.col_lower[j];
    if (width == 0 || std::isinf(width)) return false;
    bool implied = false;                                      // Some row forbids going beyond it.
    bool pointless = problem_.sense() * problem_.cost[j] > 0;  // Going beyond helps no row.
    for_live_entries(j, [&](std::size_t i, double a) {
      // Everything is seen with the sign of a, so that xⱼ raises the activity.
      const double sign = std::copysign(1.0, a);
      const auto [floor, ceiling] =
          std::minmax({sign * problem_.row_lower[i], sign * problem_.row_upper[i]});
      if ((a > 0 ? rows_.negatives(i) : rows_.positives(i)) > 0) {
        pointless = pointless && std::isinf(floor);
        return;
      }
      // With xⱼ at its upper bound and every other column at its lower bound.
      const double activity = sign * ((a > 0 ? rows_.least(i) : rows_.most(i)) + a * width);
      implied = implied || activity >= ceiling;
      pointless = pointless && activity >= floor;
    });
    return implied || (pointless && !problem_.is_quadratic(j));
  }

  void release_upper_bounds() {
    std::size_t released = 0;
    for (std::size_t j = 0; j < problem_.local_cols(); ++j) {
      if (!upper_bound_is_needless(j)) continue;
      found_.col_upper[j] = kInfinity;
      ++released;
    }
    count_passes(context_.comm(), problem_.matrix);
    found_.released_bounds = context_.comm().sum(released);
  }

  Context& context_;
  const ProblemView& problem_;
  Reductions found_;
  std::vector<int> forcing_side_;         ///< The bound that a row only just reaches, or 0.
  std::vector<unsigned char> row_flags_;  ///< For a positive and a negative entry. 0 if dropped.
  unsigned kinds_ = 0;                    ///< Whether a changed row is a singleton or forcing.
  RowActivities rows_;
  RowSet changed_;
  bool reads_rows_ = false;  ///< Whether the next round looks only at the last one's rows.
  std::optional<SparseColumns> by_rows_;
};

}  // namespace

Reductions plain_reductions(const Communicator& comm, const ProblemView& problem) {
  Reductions found{.col_lower = {problem.col_lower.begin(), problem.col_lower.end()},
                   .col_upper = {problem.col_upper.begin(), problem.col_upper.end()},
                   .row_dropped = std::vector<bool>(problem.rows()),
                   .fixed_activity = fixed_activity(comm, problem)};
  for (std::size_t i = 0; i < problem.rows(); ++i) found.row_dropped[i] = problem.is_free_row(i);
  return found;
}

Reductions find_reductions(Context& context, const ProblemView& problem) {
  return Reducer(context, problem).run();
}

}  // namespace skipm
