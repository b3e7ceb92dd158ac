#include "transform/standardize/scaling.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "linalg/matrix/exponent_histogram.hpp"
#include "linalg/matrix/hessian.hpp"
#include "linalg/matrix/storage.hpp"
#include "problem/scales.hpp"

namespace skipm {
namespace {

/// Each round is a pass over A, and halves the logarithm of the imbalance.
constexpr int kMaxScalingRounds = 10;

/// A row or column whose largest entry is within this factor of 1 is left alone.
constexpr double kBalanced = 4;

/// No factor goes beyond this or its reciprocal, so that their squares and products stay finite.
constexpr double kLargestFactor = 0x1p160;

/// A sparse matrix has many balanced scalings, and Ruiz's iteration stays near the one that it is
/// given. If most rows, columns, costs or right-hand sides span more than this, the user's units
/// are no guide. It then starts within kUnitLeeway of the units that the data suggest.
constexpr double kMixedUnits = 1e5;
constexpr double kUnitLeeway = 16;

/// A number above this multiple of the typical one is an outlier, and is brought to the second.
constexpr double kOutlier = 1e6;
constexpr double kTamedOutlier = 1e2;

/// The power of two nearest to a positive number, in ratio.
double as_factor(double value) {
  value = std::clamp(value, 1 / kLargestFactor, kLargestFactor);
  return std::ldexp(1.0, std::ilogb(value * std::numbers::sqrt2));
}

/// A transform may leave a rounding error where terms have cancelled. It must not set a scale.
bool is_rounding_error(double datum, double largest) {
  return std::abs(datum) <= std::min(kLargestRoundingError, kDataRounding * largest);
}

/// Returns whether any factor changed.
bool rebalance(ConstSpan largest, Span factors) {
  bool changed = false;
  for (std::size_t k = 0; k < factors.size(); ++k) {
    if (largest[k] == 0 || (largest[k] <= kBalanced && largest[k] >= 1 / kBalanced)) continue;
    const double factor = as_factor(factors[k] / std::sqrt(largest[k]));
    changed = changed || factor != factors[k];
    factors[k] = factor;
  }
  return changed;
}

class Scaler {
 public:
  Scaler(const Communicator& comm, const ProblemView& problem, ConstSpan rhs, ConstSpan cost)
      : comm_(comm),
        problem_(problem),
        rhs_(rhs),
        cost_(cost),
        rows_(problem.rows()),
        cols_(problem.movable()),
        in_rows_(problem.rows()),
        in_cols_(problem.local_cols()),
        largest_(comm.max_later({max_norm(cost), problem.largest_col_bound()})) {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      rows_[i] = problem.is_free_row(i) ? 0 : 1;
    }
  }

  ProblemScaling run(Outliers outliers) && {
    measure();
    if (has_mixed_units()) {
      adopt_natural_units();
      measure();
    }
    for (int round = 1; round <= kMaxScalingRounds; ++round) {
      const bool rows_changed = rebalance(in_rows_, rows_);
      const bool cols_changed = rebalance(in_cols_, cols_);
      if (!comm_.any(rows_changed || cols_changed) || round == kMaxScalingRounds) break;
      measure();
    }
    const double primal = typical_rhs(outliers);
    const double dual = typical_cost(primal, outliers);
    const bool set_aside = outliers == Outliers::set_aside && tame_outliers(primal, dual);
    return {{std::move(rows_), std::move(cols_)}, primal, dual, set_aside};
  }

 private:
  void measure() {
    problem_.matrix.largest_entries(rows_, cols_, in_rows_, in_cols_);
    count_passes(comm_, problem_.matrix);
    comm_.max_each(in_rows_);
  }

  [[nodiscard]] ExponentHistogram histogram_of(ConstSpan values, bool replicated) const {
    ExponentHistogram histogram;
    histogram.add(values);
    if (!replicated) histogram.unite(comm_);
    return histogram;
  }

  [[nodiscard]] bool has_mixed_units() const {
    const auto is_wide = [&](const ExponentHistogram& sizes) {
      const double few = std::floor(sizes.count() / 20);
      return sizes.at_rank(sizes.count() - 1 - few) > kMixedUnits * sizes.at_rank(few);
    };
    const Later cols = ExponentHistogram::send(comm_, in_cols_);
    const Later costs = ExponentHistogram::send(comm_, cost_);
    return is_wide(ExponentHistogram(cols)) || is_wide(ExponentHistogram(costs)) ||
           is_wide(histogram_of(in_rows_, true)) || is_wide(histogram_of(rhs_, true));
  }

  /// In these units a variable and its reduced cost are alike in size, as are a row and its
  /// multiplier.
  void adopt_natural_units() {
    const Scales scales = find_scales(comm_, problem_, kDataRounding);
    const auto adopt = [&](ConstSpan wanted, ConstSpan other, Span factors, bool replicated) {
      Vector natural(factors.size());
      for (std::size_t k = 0; k < natural.size(); ++k) {
        natural[k] = factors[k] * std::sqrt(wanted[k] / other[k]);
      }
      const ExponentHistogram sizes = histogram_of(natural, replicated);
      const double middle = sizes.at_rank(sizes.count() / 2);
      for (std::size_t k = 0; k < natural.size(); ++k) {
        if (factors[k] == 0) continue;
        factors[k] =
            as_factor(std::clamp(middle, natural[k] / kUnitLeeway, natural[k] * kUnitLeeway));
      }
    };
    adopt(scales.multipliers, scales.rows, rows_, true);
    adopt(scales.variables, scales.costs, cols_, false);
  }

  /// Whether x = 0 violates a row.
  [[nodiscard]] bool demands(std::size_t i) const {
    return rhs_[i] > 0 ? problem_.row_lower[i] == anchor(i)
                       : rhs_[i] < 0 && problem_.row_upper[i] == anchor(i);
  }
  [[nodiscard]] double anchor(std::size_t i) const {
    return nearer_bound(problem_.row_lower[i], problem_.row_upper[i]);
  }

  /// A geometric mean of the bulk. A bound that only limits may be loose, and one that demands not.
  [[nodiscard]] double typical_rhs(Outliers outliers) const {
    ExponentHistogram sizes;
    double demand = 0;
    const double largest_rhs = max_norm(rhs_);
    for (std::size_t i = 0; i < rhs_.size(); ++i) {
      if (is_rounding_error(rhs_[i], std::max(largest_rhs, largest_[1]))) continue;
      sizes.add(rhs_[i] * rows_[i]);
      if (demands(i)) demand = std::max(demand, std::abs(rhs_[i]) * rows_[i]);
    }
    if (sizes.count() == 0) {
      for (std::size_t j = 0; j < cols_.size(); ++j) {
        if (cols_[j] == 0) continue;
        sizes.add(problem_.col_lower[j] / cols_[j]);
        sizes.add(problem_.col_upper[j] / cols_[j]);
      }
      sizes.unite(comm_);
    }
    if (outliers == Outliers::keep) return sizes.mean_between(0, kInfinity);
    const double low = std::max(sizes.at_rank((sizes.count() - 1) / 4), demand / kOutlier);
    return sizes.mean_between(low / kOutlier, low * kOutlier);
  }

  /// An optimum mostly uses the cheap columns, and needs only one for each row.
  [[nodiscard]] double typical_cost(double primal, Outliers outliers) const {
    ExponentHistogram sizes;
    for (std::size_t j = 0; j < cols_.size(); ++j) {
      if (!is_rounding_error(cost_[j], largest_[0])) sizes.add(cost_[j] * cols_[j]);
    }
    if (problem_.hessian != nullptr) {
      const Hessian hessian(comm_, *problem_.hessian);
      for (std::size_t j = 0; j < cols_.size(); ++j) {
        sizes.add(hessian.diagonal()[j] * primal * cols_[j] * cols_[j]);
      }
    }
    sizes.unite(comm_);
    if (outliers == Outliers::keep) return sizes.mean_between(0, kInfinity);
    const double low =
        sizes.at_rank(std::min((sizes.count() - 1) / 4, static_cast<double>(rows_.size()) / 4));
    return sizes.mean_between(low / kOutlier, low * kOutlier);
  }

  /// Returns whether there were any.
  bool tame_outliers(double primal, double dual) {
    bool any = false;
    const auto tame = [&](double value, double typical, double& factor) {
      const double excess = std::abs(value) * factor / typical;
      if (!(excess > kOutlier)) return;
      factor = as_factor(factor * kTamedOutlier / excess);
      any = true;
    };
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (!demands(i)) tame(rhs_[i], primal, rows_[i]);
    }
    for (std::size_t j = 0; j < cols_.size(); ++j) {
      // The cost must hold the variable at 0.
      if (bound_for(cost_[j], problem_.col_lower[j], problem_.col_upper[j], problem_.sense()) ==
          0) {
        tame(cost_[j], dual, cols_[j]);
      }
    }
    return comm_.any(any);
  }

  const Communicator& comm_;
  const ProblemView& problem_;
  ConstSpan rhs_;
  ConstSpan cost_;
  Vector rows_;
  Vector cols_;
  Vector in_rows_;  ///< The largest entries, when they were last measured.
  Vector in_cols_;
  Later largest_;  ///< The largest cost, and the largest bound of a column.
};

}  // namespace

ProblemScaling scale_problem(const Communicator& comm, const ProblemView& problem, ConstSpan rhs,
                             ConstSpan cost, Outliers outliers) {
  return Scaler(comm, problem, rhs, cost).run(outliers);
}

}  // namespace skipm
