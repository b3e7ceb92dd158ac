#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/matrix/exponent_histogram.hpp"
#include "linalg/ranking.hpp"
#include "sifting/selection/first_selection.hpp"
#include "sifting/selection/selection.hpp"

namespace skipm {
namespace {

/// This share of the set is sampled by leverage alone, so that every row is represented.
constexpr double kByLeverage = 0.3;
/// This share are the columns nearest to changing sides. About as many again are sampled by
/// distance.
constexpr double kCertain = 0.35;

/// Once fewer columns than this share of the set change sides, those stay in it for good.
constexpr double kFewChanges = 0.25;

double median_size(const Communicator& comm, ConstSpan values) {
  ExponentHistogram sizes;
  sizes.add(values);
  sizes.unite(comm);
  return sizes.count() > 0 ? sizes.at_rank(sizes.count() / 2) : 1;
}

class SampledSelection final : public Selection {
 public:
  SampledSelection(const Communicator& comm, WorkingSet& set)
      : comm_(comm), set_(set), whole_(set.whole()), stays_(set.cols().local) {
    measure_leverages();
  }

  Violations assess(std::size_t /*size*/) override {
    changed_.clear();
    double gain = 0;
    const auto note_if_wrong = [&](std::size_t j) {
      const double cost = set_.pricing().reduced_costs()[j];
      if (set_.base().direction(j) * cost >= 0 && set_.base().direction(j) != 0) return;
      changed_.push_back(j);
      gain += ranges_[j] * std::abs(cost);
    };
    for (std::size_t j = 0; j < ranges_.size(); ++j) {
      if (!set_.contains(j) && ranges_[j] > 0) note_if_wrong(j);
    }
    const Subset& subset = set_.subset();
    for (std::size_t k = 0; k < subset.cols.size(); ++k) {
      if (subset.weights[k] != 1) note_if_wrong(subset.cols[k]);
    }
    std::array sums{static_cast<double>(changed_.size()), gain};
    comm_.sum_each(sums);
    changes_ = sums[0];
    return {.columns = static_cast<std::size_t>(changes_), .gain = sums[1]};
  }

  void select(std::size_t size) override {
    const auto wanted = static_cast<double>(size);
    if (changes_ < 0) {
      return draw([&](std::size_t j) { return wanted * leverages_[j]; });
    }
    if (changes_ < kFewChanges * wanted) {
      for (const std::size_t j : changed_) stays_[j] = true;
    }
    const Vector distances = fix_by_signs();
    LowestScores nearest(static_cast<std::size_t>(kCertain * wanted), set_.cols().first);
    for (std::size_t j = 0; j < distances.size(); ++j) nearest.offer(j, distances[j]);
    const double band = comm_.max(max_norm(gathered(distances, nearest.over_ranks(comm_))));
    draw([&](std::size_t j) {
      if (distances[j] <= band || stays_[j]) return 1.0;
      return (band / distances[j]) * (band / distances[j]) + kByLeverage * wanted * leverages_[j];
    });
  }

 private:
  /// A column's leverage is the mean of its shares in the rows' sums of |aᵢⱼ| rangeⱼ. A sample by
  /// leverage has as many columns of a rare category as of a common one.
  void measure_leverages() {
    const std::size_t n = set_.cols().local;
    ranges_.resize(n);
    for (std::size_t j = 0; j < n; ++j) {
      if (whole_.is_boxed(j)) ranges_[j] = whole_.col_upper[j] - whole_.col_lower[j];
    }
    const double typical = median_size(comm_, ranges_);
    for (std::size_t j = 0; j < n; ++j) {
      if (!whole_.is_boxed(j) && !whole_.is_fixed(j)) ranges_[j] = typical;
    }
    Vector row_sums(whole_.rows());
    Vector unused(whole_.rows());
    leverages_.resize(n);
    const Matrix& matrix = whole_.matrix;
    matrix.absolute_products(ranges_, unused, row_sums, leverages_);
    comm_.sum_each(row_sums);
    for (double& sum : row_sums) {
      sum = std::isnormal(sum) ? 1 / (sum * static_cast<double>(row_sums.size())) : 0;
    }
    matrix.absolute_products(Vector(n), row_sums, unused, leverages_);
    count_passes(comm_, whole_.matrix, 2);
    scale_by(ranges_, leverages_);
  }

  /// Moves each column to the side of its reduced cost, and returns how far it is from changing
  /// sides. That is its reduced cost, over how much its leverage suggests that this may change.
  Vector fix_by_signs() {
    Vector distances(ranges_.size());
    for (std::size_t j = 0; j < distances.size(); ++j) {
      const double cost = set_.pricing().reduced_costs()[j];
      if (whole_.is_boxed(j))
        set_.move_base(j, cost < 0 ? whole_.col_upper[j] : whole_.col_lower[j]);
      const double holding = set_.base().direction(j) * set_.pricing().reduced_costs()[j];
      if (holding > 0) distances[j] = holding * ranges_[j] / std::sqrt(leverages_[j]);
      if (whole_.is_fixed(j)) distances[j] = kInfinity;
    }
    return distances;
  }

  template <typename Rate>
  void draw(Rate rate_of) {
    Subset subset;
    for (std::size_t j = 0; j < ranges_.size(); ++j) {
      const double rate = is_permanent(set_, j) ? 1 : std::min(1.0, rate_of(j));
      if (ticket_of(set_.cols().first + j) >= rate || whole_.is_fixed(j)) continue;
      subset.cols.push_back(j);
      subset.weights.push_back(whole_.is_boxed(j) ? 1 / rate : 1);
    }
    set_.restrict_to(std::move(subset));
  }

  const Communicator& comm_;
  WorkingSet& set_;
  const ProblemView& whole_;
  Vector ranges_;        ///< A typical one stands in for an infinite one.
  Vector leverages_;     ///< They add up to 1.
  Indices changed_;      ///< The columns that are on the wrong side, or stand for such.
  double changes_ = -1;  ///< Their number over all ranks, or negative before any pricing.
  std::vector<bool> stays_;
};

}  // namespace

std::unique_ptr<Selection> make_sampled_selection(const Communicator& comm, WorkingSet& set) {
  return std::make_unique<SampledSelection>(comm, set);
}

}  // namespace skipm
