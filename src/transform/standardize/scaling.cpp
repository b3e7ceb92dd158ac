#include "transform/standardize/scaling.hpp"

#include <cmath>
#include <numbers>

#include "linalg/matrix/storage.hpp"

namespace skipm {
namespace {

/// Each round is a pass over A, and halves the logarithm of the imbalance.
constexpr int kMaxScalingRounds = 10;

/// A row or column whose largest entry is within this factor of 1 is left alone.
constexpr double kBalanced = 4;

/// The power of two nearest to a positive number, in ratio.
double nearest_power_of_two(double value) {
  return std::ldexp(1.0, std::ilogb(value * std::numbers::sqrt2));
}

/// Returns whether any factor changed.
bool rebalance(ConstSpan largest, Span factors) {
  bool changed = false;
  for (std::size_t k = 0; k < factors.size(); ++k) {
    if (largest[k] == 0 || (largest[k] <= kBalanced && largest[k] >= 1 / kBalanced)) continue;
    factors[k] /= nearest_power_of_two(std::sqrt(largest[k]));
    changed = true;
  }
  return changed;
}

}  // namespace

Scaling equilibrate(const Communicator& comm, const ProblemView& problem) {
  Scaling scaling{.rows = Vector(problem.rows()), .cols = Vector(problem.local_cols())};
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    const bool free = std::isinf(problem.row_lower[i]) && std::isinf(problem.row_upper[i]);
    scaling.rows[i] = free ? 0 : 1;
  }
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    scaling.cols[j] = problem.col_lower[j] == problem.col_upper[j] ? 0 : 1;
  }

  const auto slice = make_slice(problem.matrix);
  Vector in_rows(problem.rows());
  Vector in_cols(problem.local_cols());
  for (int round = 0; round < kMaxScalingRounds; ++round) {
    slice->largest_entries(scaling.rows, scaling.cols, in_rows, in_cols);
    count_passes(comm, problem.matrix);
    comm.max_each(in_rows);
    const bool rows_changed = rebalance(in_rows, scaling.rows);
    const bool cols_changed = rebalance(in_cols, scaling.cols);
    if (!comm.any(rows_changed || cols_changed)) break;
  }
  return scaling;
}

}  // namespace skipm
