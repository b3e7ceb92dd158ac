#include "sifting/budget.hpp"

#include "newton/cost_model.hpp"

namespace skipm {
namespace {

// When sifting pays.

/// The rounds take up to twice the iterations of a run on all columns, which pays from this many
/// columns for each row. Short columns need more, since they cost little beside the factor, and a
/// working set does not make that much smaller.
constexpr double kMostIterations = 2;
constexpr double kLongColumnsPerRow = 7;
constexpr double kShortColumnsPerRow = 19;
/// The factor is full if a typical row shares columns with this share of the others.
constexpr double kFullFromDegree = 0.25;
/// If an iteration on all columns costs less than this, setting up the rounds costs more.
constexpr double kLeastIteration = 8e6;

// The size of the set.

/// About m columns end between their bounds, and the others are a margin against the next change of
/// y. Problems with short columns are more often degenerate, and need a wider one.
constexpr double kLongSizePerRow = 2.75;
constexpr double kShortSizePerRow = 4;
/// With s long columns for each row, a solve takes about 18 + 30 / s iterations and 2 + 20 / s
/// rounds. A run on all columns is the limit of the first.
constexpr double kFewestIterations = 18;
constexpr double kIterationsForWidth = 30;
constexpr double kFewestRounds = 2;
constexpr double kRoundsForWidth = 20;
/// The collectives of a pricing, and those of a new round.
constexpr double kPricingCollectives = 5;
constexpr double kRoundCollectives = 40;
/// Copying, analysing and scaling a new set read it about this often.
constexpr double kRoundPasses = 8;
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

bool SiftingCosts::is_wide_enough() const {
  const double least_width = has_short_columns() ? kShortColumnsPerRow : kLongColumnsPerRow;
  return whole_.rows > 0 && iteration_cost(whole_, {}) >= kLeastIteration &&
         whole_.cols >= least_width * whole_.rows;
}

/// On many ranks, or on a slow network, the passes may cost less than the iterations that sifting
/// adds.
bool SiftingCosts::suits_cluster(FunctionRef<double()> typical_row) const {
  if (cluster_.ranks == 1) return true;
  const double whole = iteration(whole_.cols);
  if (!has_short_columns()) return all_rounds(greedy_size()) < kFewestIterations * whole;
  // A greedy set of short columns grows to twice its size. The costs hold only for a full factor.
  return kMostIterations * iteration(2 * greedy_size()) < whole ||
         typical_row() * (whole_.entries / whole_.cols - 1) < kFullFromDegree * whole_.rows;
}

/// A round moves its columns between the ranks, and screening saves about half of its pricing.
double SiftingCosts::all_rounds(double size) const {
  const double width = size / whole_.rows;
  const MatrixCounts set = part_of_size(size);
  double step = iteration(size);
  if (prefers_single_precision(size))
    step -= dense_exact_cost(set, cluster_) - dense_exact_cost(set, cluster_, Precision::single);
  const double round =
      pricing() / 2 + kRoundPasses * pass_cost(set) / static_cast<double>(cluster_.ranks) +
      network_cost(cluster_, kRoundCollectives, set.bytes() / static_cast<double>(cluster_.ranks));
  return (kFewestIterations + kIterationsForWidth / width) * step +
         (kFewestRounds + kRoundsForWidth / width) * round;
}

double SiftingCosts::greedy_size() const {
  constexpr double kStride = 1.25;
  double size = (has_short_columns() ? kShortSizePerRow : kLongSizePerRow) * whole_.rows;
  const double most = kLargestShare / 2 * whole_.cols;
  while (!has_short_columns() && size > 0 && kStride * size < most &&
         all_rounds(kStride * size) < all_rounds(size))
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

MatrixCounts SiftingCosts::part_of_size(double size) const {
  return whole_.part(std::min(size / std::max(whole_.cols, 1.0), 1.0));
}

double SiftingCosts::iteration(double size) const {
  return iteration_cost(part_of_size(size), cluster_);
}

double SiftingCosts::pricing() const {
  return (pass_cost(whole_) + kPricedColumn * whole_.cols) / static_cast<double>(cluster_.ranks) +
         network_cost(cluster_, kPricingCollectives);
}

/// With fewer rows the factor is cheap anyway, and with many columns the sketch is cheaper still. A
/// slow network may make the inner steps too dear.
bool SiftingCosts::prefers_single_precision(double size) const {
  constexpr double kLeastRows = 500;
  constexpr double kInnerSteps = 4;
  const MatrixCounts set = part_of_size(size);
  return whole_.is_all_dense() && whole_.rows >= kLeastRows &&
         dense_exact_cost(set, cluster_) < hybrid_cost(set, cluster_) &&
         steps_saved_by_single(set, cluster_) >= kInnerSteps;
}

Budget::Budget(const SiftingCosts& costs, bool is_optional)
    : SiftingCosts(costs),
      largest_size_((is_optional ? kLargestShare : 1) * whole_.cols),
      left_(is_optional ? kWholeIterations * iteration(whole_.cols) : kInfinity) {}

void Budget::charge_iteration(double size) {
  left_ -= has_short_columns() ? (kSparseFactorShare + size / whole_.cols) * iteration(whole_.cols)
                               : iteration(size);
}

bool Budget::allows_round(double aimed_at, double size) const {
  return left_ > 0 && aimed_at < whole_.cols && size < kOvershoot * largest_size_;
}

}  // namespace skipm
