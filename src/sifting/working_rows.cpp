#include "sifting/working_rows.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace skipm {
namespace {

/// A round adds one in this many of the optional rows, or as many as the set has if that is more.
constexpr std::size_t kFirstRowsOneIn = 24;
/// The rounds cost like the square of their rows. So if a set that has doubled up to this share of
/// the optional rows is given up, they have cost about a quarter of a solve with all.
constexpr double kLargestRowShare = 0.5;

}  // namespace

WorkingRows::WorkingRows(const Criteria& whole, IndexSpan optional)
    : whole_(whole),
      has_left_(whole.problem.rows()),
      lower_(whole.problem.row_lower.begin(), whole.problem.row_lower.end()),
      upper_(whole.problem.row_upper.begin(), whole.problem.row_upper.end()),
      lengths_(lower_.size()) {
  for (const std::size_t i : optional) drop(i);
  const Matrix& matrix = whole.problem.matrix;
  for (std::size_t j = 0; j < matrix.cols(); ++j) {
    const double unit = whole.problem.is_fixed(j) ? 0 : whole.scales.variables[j];
    for_each_entry(matrix, j, [&](std::size_t i, double a) { lengths_[i] += a * unit * a * unit; });
  }
  count_passes(whole.comm, matrix);
  whole.comm.sum_each(lengths_);
  for (double& length : lengths_) length = length > 0 ? std::sqrt(length) : 1;
}

Criteria WorkingRows::relaxed(double tolerance) const {
  Criteria criteria = whole_;
  criteria.tolerance = tolerance;
  criteria.problem.row_lower = lower_;
  criteria.problem.row_upper = upper_;
  return criteria;
}

bool WorkingRows::is_too_large() const {
  return static_cast<double>(size()) >
         kLargestRowShare * static_cast<double>(size() + left_out_.size());
}

void WorkingRows::add(std::size_t i) {
  lower_[i] = whole_.problem.row_lower[i];
  upper_[i] = whole_.problem.row_upper[i];
  members_.push_back(i);
}

void WorkingRows::drop(std::size_t i) {
  lower_[i] = -kInfinity;
  upper_[i] = kInfinity;
  left_out_.push_back(i);
}

void WorkingRows::add_active(ConstSpan y) {
  std::erase_if(left_out_, [&](std::size_t i) {
    if (y[i] != 0) add(i);
    return y[i] != 0;
  });
}

void WorkingRows::add_sample() {
  Vector marks(lower_.size());
  for (std::size_t k = 0; k < left_out_.size(); k += kFirstRowsOneIn / 4) marks[left_out_[k]] = 1;
  add_active(marks);
}

bool WorkingRows::add_violated(const Solution& point) {
  const Vector slacks = distances(point.x, false);
  if (std::ranges::all_of(left_out_, [&](std::size_t i) { return slacks[i] >= 0; })) return false;
  drop_farthest(point, slacks);
  return add_worst(slacks);
}

bool WorkingRows::add_blocking(ConstSpan direction) {
  return add_worst(distances(direction, true));
}

/// The distance to each row's nearer hyperplane, which is negative on the wrong side.
Vector WorkingRows::distances(ConstSpan x, bool is_direction) const {
  const ProblemView& p = whole_.problem;
  const auto limit = [&](double bound) { return is_direction && std::isfinite(bound) ? 0 : bound; };
  Vector slacks = activity_of(whole_.comm, p.matrix, x);
  for (std::size_t i = 0; i < slacks.size(); ++i) {
    const double slack =
        std::min(slacks[i] - limit(p.row_lower[i]), limit(p.row_upper[i]) - slacks[i]);
    slacks[i] = std::isnan(slack) ? -kInfinity : slack / lengths_[i];
  }
  return slacks;
}

/// Of the members whose slack exceeds their multiplier, each in its scale, the farther half leaves.
void WorkingRows::drop_farthest(const Solution& point, ConstSpan slacks) {
  const Scales& scales = whole_.scales;
  const auto may_leave = [&](std::size_t i) {
    return has_left_[i] == 0 &&
           slacks[i] * lengths_[i] / scales.rows[i] > std::abs(point.y[i]) / scales.multipliers[i];
  };
  std::ranges::sort(members_, {},
                    [&](std::size_t i) { return std::tuple(may_leave(i), slacks[i], i); });
  for (auto count = std::ranges::count_if(members_, may_leave) / 2; count > 0;
       --count, members_.pop_back()) {
    has_left_[members_.back()] = 1;
    drop(members_.back());
  }
}

/// The rows that are nearly violated come along, since the next point is likely to violate them.
bool WorkingRows::add_worst(ConstSpan slacks) {
  std::ranges::sort(left_out_, {}, [&](std::size_t i) { return std::pair(-slacks[i], i); });
  if (left_out_.empty() || slacks[left_out_.back()] >= 0) return false;
  const auto violated = static_cast<std::size_t>(
      std::ranges::count_if(left_out_, [&](std::size_t i) { return slacks[i] < 0; }));
  const std::size_t batch = (size() + left_out_.size()) / kFirstRowsOneIn + 1;
  const std::size_t count = std::min({std::max(size(), batch), violated + batch, left_out_.size()});
  for (std::size_t k = 0; k < count; ++k, left_out_.pop_back()) add(left_out_.back());
  return true;
}

}  // namespace skipm
