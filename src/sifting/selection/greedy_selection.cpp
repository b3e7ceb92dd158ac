#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "linalg/ranking.hpp"
#include "sifting/selection/contest.hpp"
#include "sifting/selection/first_selection.hpp"
#include "sifting/selection/selection.hpp"

namespace skipm {
namespace {

/// How many columns are chosen for each reason, as shares of the size of the set.
struct Quotas {
  double nearest;  ///< Columns of the set, by their reduced costs.
  double joining;  ///< Columns outside the set, by their reduced costs.
  bool by_rows;    ///< Each row's most violated columns join too.
};

constexpr Quotas kLongColumns{.nearest = 2.0 / 3, .joining = 1.0 / 3, .by_rows = false};

/// The most violated of short columns crowd into a few rows. Their problems are often degenerate,
/// and then need many more than m columns to pin y down.
constexpr Quotas kShortColumns{.nearest = 1.5, .joining = 0.125, .by_rows = true};

/// The density of the sample of of_every_rank(), as a share of the size of the set.
constexpr double kRankDensity = 0.2;

/// Scores are counted by their sign, their exponent and one more bit.
constexpr unsigned kBinBits = 13;
constexpr std::size_t kScoreBins = std::size_t{1} << kBinBits;

std::size_t score_bin(double score) { return ordered_bits(score) >> (64 - kBinBits); }

std::size_t share_of_size(double share, std::size_t size) {
  return static_cast<std::size_t>(share * static_cast<double>(size)) + 1;
}

/// A summary of the columns outside the set, at the priced point.
struct Outside {
  LowestScores best;
  Indices violated{};
  double total = 0;  ///< Of their violations.
  double steepest = 0;

  void add(const Outside& later) {
    best.absorb(later.best);
    violated.insert(violated.end(), later.violated.begin(), later.violated.end());
    total += later.total;
    raise_to(steepest, later.steepest);
  }
};

class GreedySelection final : public Selection {
 public:
  /// The singletons of the first working set stay in it, since they cost next to nothing.
  GreedySelection(const Communicator& comm, WorkingSet& set)
      : comm_(comm),
        set_(set),
        quotas_(set.costs().has_short_columns() ? kShortColumns : kLongColumns) {
    for (const std::size_t j : set.subset().cols) {
      if (is_permanent(set, j) || column_length(set.whole().matrix, j) == 1)
        permanent_.push_back(j);
    }
  }

  /// At most m columns will move, each about as far as those of the set have.
  Violations assess(std::size_t size) override {
    const std::size_t joining = share_of_size(quotas_.joining, size);
    const Outside& outside = outside_.emplace(merged_parts(
        set_.cols().local, 2,
        [&](std::size_t first, std::size_t end) { return survey_outside(joining, first, end); },
        [](Outside& all, const Outside& more) { all.add(more); }));
    double moves = 0;
    double squared_moves = 0;
    double quadratic = 0;
    for_each_moved([&](std::size_t j, double /*x*/, double move) {
      quadratic += set_.whole().is_quadratic(j) && score(j) < 0 ? 1 : 0;
      moves += move;
      squared_moves += move * move;
    });
    std::array sums{static_cast<double>(outside.violated.size()), outside.total, moves,
                    squared_moves, quadratic};
    const Later largest = comm_.max_later({outside.steepest});
    comm_.sum_each(sums);
    const auto [count, all_violations, all_moves, all_squares, all_quadratic] = sums;
    const double rate =
        std::min(all_violations, static_cast<double>(set_.whole().rows()) * largest[0]);
    return {static_cast<std::size_t>(count), rate * (all_moves > 0 ? all_squares / all_moves : 1),
            static_cast<std::size_t>(all_quadratic)};
  }

  void select(std::size_t size) override {
    LowestScores nearest(share_of_size(quotas_.nearest, size), set_.cols().first);
    for_each_moved([&](std::size_t j, double x, double /*move*/) {
      follow_to_bound(j, x);
      nearest.offer(j, score(j));
    });
    Indices cols = united(permanent_, outside_.value().best.over_ranks(comm_));
    if (quotas_.by_rows) cols = united(cols, best_of_rows());
    if (is_wary_) {
      cols = united(cols, set_.subset().cols);
      if (quotas_.by_rows && !set_.is_guided())
        cols = united(cols, of_every_rank(kRankDensity * static_cast<double>(size)));
    } else {
      cols = united(cols, nearest.over_ranks(comm_));
    }
    Vector weights(cols.size(), 1);
    set_.restrict_to({std::move(cols), std::move(weights)});
  }

  void become_wary() override { is_wary_ = true; }

 private:
  [[nodiscard]] Outside survey_outside(std::size_t joining, std::size_t first,
                                       std::size_t end) const {
    Outside outside{LowestScores(joining, set_.cols().first)};
    double bar = kInfinity;
    for (std::size_t j = first; j < end; ++j) {
      if (signed_distance(j) > bar || set_.contains(j)) continue;
      const double distance = score(j);
      outside.best.offer(j, distance);
      bar = std::max(outside.best.cutoff(), 0.0);
      if (distance >= 0) continue;
      outside.violated.push_back(j);
      outside.total -= distance;
      raise_to(outside.steepest, -distance);
    }
    return outside;
  }

  /// The distance from y to the column's hyperplane. It is negative if the column should leave its
  /// bound.
  [[nodiscard]] double signed_distance(std::size_t j) const {
    return set_.base().direction(j) * set_.pricing().reduced_costs()[j] *
           set_.pricing().inverse_lengths()[j];
  }

  /// That distance, extended to a column that can move in neither direction, or in both.
  [[nodiscard]] double score(std::size_t j) const {
    if (set_.base().direction(j) != 0) return signed_distance(j);
    if (set_.whole().is_fixed(j)) return kInfinity;
    return -std::abs(set_.pricing().reduced_costs()[j]) * set_.pricing().inverse_lengths()[j];
  }

  /// Calls visit(j, x, move) on the columns of the priced point that may leave the set. The move is
  /// the distance from x̄, in the units of the rows.
  template <typename Visit>
  void for_each_moved(Visit visit) const {
    auto permanent = permanent_.begin();
    for (std::size_t k = 0; k < set_.moved_cols().size(); ++k) {
      const std::size_t j = set_.moved_cols()[k];
      while (permanent != permanent_.end() && *permanent < j) ++permanent;
      if (permanent != permanent_.end() && *permanent == j) continue;
      const double x = set_.moved_values()[k];
      visit(j, x, std::abs(x - set_.base().value(j)) / set_.pricing().inverse_lengths()[j]);
    }
  }

  /// Moves x̄ⱼ of a column of the set to a bound if both its x and its reduced cost point to that.
  void follow_to_bound(std::size_t j, double x) {
    const ProblemView& whole = set_.whole();
    if (!whole.is_boxed(j)) return;
    const bool is_low = x - whole.col_lower[j] <= whole.col_upper[j] - x;
    if (is_low == (set_.pricing().reduced_costs()[j] > 0)) {
      set_.move_base(j, is_low ? whole.col_lower[j] : whole.col_upper[j]);
    }
  }

  /// A sample that has the column of rank r with the probability `density` / r. Where columns lie
  /// close together, as in transport on a plane, the best ones are all alike and let y run past
  /// them. This one hems y in at every distance.
  [[nodiscard]] Indices of_every_rank(double density) const {
    const Share& cols = set_.cols();
    Vector ranks(kScoreBins);
    for (std::size_t j = 0; j < cols.local; ++j) ++ranks[score_bin(score(j))];
    comm_.sum_each(ranks);
    std::partial_sum(ranks.begin(), ranks.end(), ranks.begin());
    return indices_where(cols.local, [&](std::size_t j) {
      return ticket_of(cols.first + j) * ranks[score_bin(score(j))] < density &&
             !set_.whole().is_fixed(j);
    });
  }

  [[nodiscard]] Indices best_of_rows() const {
    Contest contest(kClasses * set_.whole().rows());
    for (const std::size_t j : outside_.value().violated) {
      const double ticket = ticket_of(set_.cols().first + j);
      const double merit = merit_of(score(j), ticket);
      const std::size_t place = class_of(ticket);
      for_each_entry(set_.whole().matrix, j, [&](std::size_t i, double /*a*/) {
        contest.compete(kClasses * i + place, j, merit);
      });
    }
    count_reads(comm_, set_.whole().matrix, outside_.value().violated.size());
    return contest.winners(comm_);
  }

  const Communicator& comm_;
  WorkingSet& set_;
  Quotas quotas_;
  bool is_wary_ = false;
  Indices permanent_;
  std::optional<Outside> outside_;
};

}  // namespace

std::unique_ptr<Selection> make_greedy_selection(const Communicator& comm, WorkingSet& set) {
  return std::make_unique<GreedySelection>(comm, set);
}

}  // namespace skipm
