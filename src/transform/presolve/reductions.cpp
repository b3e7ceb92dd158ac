#include "transform/presolve/reductions.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "problem/objective.hpp"
#include "transform/presolve/row_activity.hpp"

namespace skipm {
namespace {

/// Long chains of reductions yield a few rows per round, which is not worth two passes.
constexpr std::size_t kMaxRounds = 30;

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
        row_flags_(2 * problem.rows()) {}

  /// A row that has fixed or bounded its columns stays until the next round finds it satisfied. So
  /// every conflict between rows shows in one place: as a violated row.
  Reductions run() && {
    for (;;) {
      const RowActivities rows(context_.comm(), problem_.matrix, problem_.rows(), found_.col_lower,
                               found_.col_upper);
      examine_rows(rows);
      if (found_.violated) break;
      const bool last = found_.rounds.size() == kMaxRounds || context_.must_stop();
      if (last || !context_.comm().any(examine_columns(rows))) {
        release_upper_bounds(rows);
        for (std::size_t i = 0; i < problem_.rows(); ++i) found_.fixed_activity[i] = rows.fixed(i);
        break;
      }
    }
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

  void examine_rows(const RowActivities& rows) {
    std::ranges::fill(row_flags_, 0);
    kinds_ = 0;
    for (std::size_t i = 0; i < problem_.rows(); ++i) {
      if (found_.row_dropped[i]) continue;
      const double lower = problem_.row_lower[i];
      const double upper = problem_.row_upper[i];
      const int room_above = has_lower(i) ? rows.compare_most(i, lower) : 1;
      const int room_below = has_upper(i) ? -rows.compare_least(i, upper) : 1;
      if (room_above < 0 || room_below < 0) found_.violated = {i, room_above < 0 ? 1 : -1};
      forcing_side_[i] = room_above == 0 ? 1 : room_below == 0 ? -1 : 0;
      found_.row_dropped[i] = (!has_lower(i) || rows.compare_least(i, lower) >= 0) &&
                              (!has_upper(i) || rows.compare_most(i, upper) <= 0);
      if (!found_.row_dropped[i]) flag_row(rows, i);
    }
  }

  void flag_row(const RowActivities& rows, std::size_t i) {
    const unsigned kind =
        (rows.entries(i) == 1 ? kSingleton : 0U) | (forcing_side_[i] != 0 ? kForcing : 0U);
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

  /// Returns whether a bound of this rank has moved.
  bool examine_columns(const RowActivities& rows) {
    found_.rounds.emplace_back();
    count_passes(context_.comm(), problem_.matrix);
    bool moved = false;
    for (std::size_t j = 0; j < problem_.local_cols(); ++j) {
      if (found_.col_lower[j] == found_.col_upper[j] || is_surely_held(j)) continue;
      if (examine_column(rows, j)) moved = true;
    }
    return moved;
  }

  bool examine_column(const RowActivities& rows, std::size_t j) {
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
      found_.rounds.back().push_back(*forcing);
      return fix(
          j, forcing->side * forcing->coefficient > 0 ? found_.col_upper[j] : found_.col_lower[j]);
    }
    if (in_singleton) return bound_by_singletons(rows, j);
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
  bool bound_by_singletons(const RowActivities& rows, std::size_t j) {
    double& lower = found_.col_lower[j];
    double& upper = found_.col_upper[j];
    std::optional<Transfer> raises;
    std::optional<Transfer> lowers;
    for_live_entries(j, [&](std::size_t i, double a) {
      if (rows.entries(i) != 1) return;
      for (const int side : {1, -1}) {
        const double row_bound = side > 0 ? problem_.row_lower[i] : problem_.row_upper[i];
        const double bound =
            std::clamp(difference_or_zero(row_bound, rows.fixed(i)) / a, lower, upper);
        const bool from_below = side * a > 0;
        double& old_bound = from_below ? lower : upper;
        if (std::isinf(bound) || bound == old_bound) continue;
        old_bound = bound;
        (from_below ? raises : lowers) = {i, side, j, a};
      }
    });
    for (const auto& transfer : {raises, lowers}) {
      if (transfer) found_.rounds.back().push_back(*transfer);
    }
    return raises || lowers;
  }

  /// Every bound costs the solver a slack and a multiplier, and xⱼ ≤ 1 in a set partitioning or
  /// covering model is needless. The arguments rest on lower bounds alone, and those all stay.
  [[nodiscard]] bool upper_bound_is_needless(const RowActivities& rows, std::size_t j) const {
    const double width = found_.col_upper[j] - found_.col_lower[j];
    if (width == 0 || std::isinf(width)) return false;
    bool implied = false;                                      // Some row forbids going beyond it.
    bool pointless = problem_.sense() * problem_.cost[j] > 0;  // Going beyond helps no row.
    for_live_entries(j, [&](std::size_t i, double a) {
      // Everything is seen with the sign of a, so that xⱼ raises the activity.
      const double sign = std::copysign(1.0, a);
      const auto [floor, ceiling] =
          std::minmax({sign * problem_.row_lower[i], sign * problem_.row_upper[i]});
      if ((a > 0 ? rows.negatives(i) : rows.positives(i)) > 0) {
        pointless = pointless && std::isinf(floor);
        return;
      }
      // With xⱼ at its upper bound and every other column at its lower bound.
      const double activity = sign * ((a > 0 ? rows.least(i) : rows.most(i)) + a * width);
      implied = implied || activity >= ceiling;
      pointless = pointless && activity >= floor;
    });
    return implied || (pointless && !problem_.is_quadratic(j));
  }

  void release_upper_bounds(const RowActivities& rows) {
    std::size_t released = 0;
    for (std::size_t j = 0; j < problem_.local_cols(); ++j) {
      if (!upper_bound_is_needless(rows, j)) continue;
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
  unsigned kinds_ = 0;                    ///< Whether there is any singleton or forcing row.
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
