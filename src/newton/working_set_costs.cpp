#include "newton/working_set_costs.hpp"

#include <algorithm>
#include <cmath>

#include "newton/cost_model.hpp"

namespace skipm {
namespace {

constexpr double kDenseMembersPerRow = 2.75;
constexpr double kSparseMembersPerRow = 4;
constexpr double kLeastMembers = 60;

/// More members save rounds, and are taken until a pricing costs this many iterations.
constexpr double kIterationsPerPricing = 16;

/// The error of a sample falls like the root of its size, and a round must gain a factor of
/// several.
constexpr double kSampledPerRow = 200;
constexpr double kLeastSampled = 2000;

constexpr double kPricedColumn = 150;  // Scoring and ranking a column.
constexpr double kWholeIterations = 30;

/// Rounds take up to twice the iterations. That pays from these many columns for each row: short
/// ones cost little beside the factor, which a working set does not make much smaller.
constexpr double kDenseWidth = 7;
constexpr double kSparseWidth = 19;
/// Below this cost of an iteration, the setup of the rounds outweighs it.
constexpr double kLeastIteration = 8e6;

}  // namespace

double WorkingSetCosts::iteration(double members) const {
  return iteration_cost(whole_.part(std::min(members / std::max(whole_.cols, 1.0), 1.0)));
}

/// The counts cannot tell the fill of a sparse factor, which is seldom as bad as they assume.
double WorkingSetCosts::charge(double members) const {
  constexpr double kFactorShare = 0.1;
  if (!is_sparse()) return iteration(members);
  return (kFactorShare + members / whole_.cols) * iteration(whole_.cols);
}

double WorkingSetCosts::pricing() const { return pass_cost(whole_) + kPricedColumn * whole_.cols; }

double WorkingSetCosts::whole_solve() const { return kWholeIterations * iteration(whole_.cols); }

double WorkingSetCosts::greedy_size() const {
  constexpr double kStride = 1.25;
  const double per_row = is_sparse() ? kSparseMembersPerRow : kDenseMembersPerRow;
  double size = std::max(per_row * whole_.rows, kLeastMembers);
  while (size < whole_.cols && kIterationsPerPricing * iteration(kStride * size) < pricing()) {
    size *= kStride;
  }
  return std::min(size, whole_.cols / 2);
}

double WorkingSetCosts::sampled_size() const {
  const double wanted = std::max(kSampledPerRow * whole_.rows, kLeastSampled);
  return std::clamp(whole_.cols / 4, wanted / 2, wanted);
}

double WorkingSetCosts::drawn_size() const { return greedy_size() / (is_sparse() ? 10 : 1); }

double WorkingSetCosts::settled_size() const {
  const double size = whole_.cols / 4;
  const double whole = iteration(whole_.cols);
  const bool gains = whole >= kLeastIteration && 2 * iteration(size) + pricing() / 2 < whole;
  return gains && size > kSparseMembersPerRow * whole_.rows ? size : 0;
}

/// A sparse factor is analysed anew in each round, which costs several iterations.
double WorkingSetCosts::steps_per_pricing(double members) const {
  return is_sparse() ? 7 : std::clamp(std::round(pricing() / iteration(members)), 2.0, 5.0);
}

bool WorkingSetCosts::prefers_single_precision(double members) const {
  constexpr double kLeastRows = 500;
  constexpr double kMostPerRow = 8;
  return whole_.dense && whole_.rows >= kLeastRows && members <= kMostPerRow * whole_.rows;
}

bool WorkingSetCosts::pays() const {
  return whole_.rows > 0 && iteration(whole_.cols) >= kLeastIteration &&
         whole_.cols >= (is_sparse() ? kSparseWidth : kDenseWidth) * whole_.rows;
}

}  // namespace skipm
