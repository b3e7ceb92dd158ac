#include "sifting/budget.hpp"

#include "newton/cost_model.hpp"

namespace skipm {
namespace {

// When sifting pays.

/// The rounds take up to twice the iterations of a run on all columns, which pays from this many
/// columns for each row. Short columns need more, since they cost little beside the factor, and a
/// working set does not make that much smaller.
constexpr double kLongColumnsPerRow = 7;
constexpr double kShortColumnsPerRow = 19;
/// If an iteration on all columns costs less than this, setting up the rounds costs more.
constexpr double kLeastIteration = 8e6;

// The size of the set.

/// About m columns end between their bounds, and the others are a margin against the next change of
/// y. Problems with short columns are more often degenerate, and need a wider one.
constexpr double kLongSizePerRow = 2.75;
constexpr double kShortSizePerRow = 4;
/// A larger set saves rounds. It grows until a pricing costs only this many of its iterations.
constexpr double kIterationsPerPricing = 16;
/// With short columns the cheapest ones of each row do the work of the first sample, which is
/// smaller by this factor.
constexpr double kShortDrawnDivisor = 10;
/// The error of a sample falls like the root of its size, and a round must gain a factor of
/// several.
constexpr double kSampledPerRow = 200;
constexpr double kLeastSampled = 2000;

// The budget.

constexpr double kPricedColumn = 150;    // The cost of scoring and ranking a column.
constexpr double kWholeIterations = 30;  // Those of a typical run on all columns.
/// With a larger share of the columns, the rounds cannot beat that run.
constexpr double kLargestShare = 0.4;
/// Permanent columns and chance can make a set larger than was aimed at.
constexpr double kOvershoot = 1.25;
/// The counts cannot tell the fill of a sparse factor, which is seldom as bad as they assume. So
/// its cost is taken as this share of an iteration on all columns.
constexpr double kSparseFactorShare = 0.1;

}  // namespace

bool SiftingCosts::pays() const {
  return whole_.rows > 0 && iteration(whole_.cols) >= kLeastIteration &&
         whole_.cols >=
             (has_short_columns() ? kShortColumnsPerRow : kLongColumnsPerRow) * whole_.rows;
}

double SiftingCosts::greedy_size() const {
  constexpr double kStride = 1.25;
  double size = (has_short_columns() ? kShortSizePerRow : kLongSizePerRow) * whole_.rows;
  while (size < whole_.cols && kIterationsPerPricing * iteration(kStride * size) < pricing())
    size *= kStride;
  return std::min(size, whole_.cols / 2);
}

double SiftingCosts::sampled_size() const {
  return std::max(kSampledPerRow * whole_.rows, kLeastSampled);
}

double SiftingCosts::drawn_size() const {
  return greedy_size() / (has_short_columns() ? kShortDrawnDivisor : 1);
}

double SiftingCosts::handover_size() const {
  const double size = whole_.cols / 4;
  const double whole = iteration(whole_.cols);
  const bool gains = whole >= kLeastIteration && 2 * iteration(size) + pricing() / 2 < whole;
  return gains && size > kShortSizePerRow * whole_.rows ? size : 0;
}

/// A sparse factor is analysed anew in each round, which costs several iterations.
double SiftingCosts::steps_per_pricing(double size) const {
  return has_short_columns() ? 7 : std::clamp(std::round(pricing() / iteration(size)), 2.0, 5.0);
}

double SiftingCosts::iteration(double size) const {
  return iteration_cost(whole_.part(std::min(size / std::max(whole_.cols, 1.0), 1.0)));
}

double SiftingCosts::pricing() const { return pass_cost(whole_) + kPricedColumn * whole_.cols; }

/// With fewer rows the factor is cheap anyway, and with more columns the sketch is cheaper still.
bool SiftingCosts::prefers_single_precision(double size) const {
  constexpr double kLeastRows = 500;
  constexpr double kMostPerRow = 8;
  return whole_.is_all_dense() && whole_.rows >= kLeastRows && size <= kMostPerRow * whole_.rows;
}

Budget::Budget(const MatrixCounts& whole, bool is_optional)
    : SiftingCosts(whole),
      largest_size_((is_optional ? kLargestShare : 1) * whole.cols),
      left_(is_optional ? kWholeIterations * iteration(whole.cols) : kInfinity) {}

void Budget::charge_iteration(double size) {
  left_ -= has_short_columns() ? (kSparseFactorShare + size / whole_.cols) * iteration(whole_.cols)
                               : iteration(size);
}

bool Budget::allows_round(double aimed_at, double size) const {
  return left_ > 0 && aimed_at < whole_.cols && size < kOvershoot * largest_size_;
}

}  // namespace skipm
