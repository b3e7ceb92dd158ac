#include "sifting/working_rows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace skipm {
namespace {

/// A round adds one in this many of the optional rows, or as many as the set has if that is more.
constexpr std::size_t kFirstRowsOneIn = 24;
/// The rounds cost like the square of their rows. So if a set that has doubled up to this share of
/// the optional rows is given up, they have cost about a sixth of a solve with all.
constexpr double kLargestRowShare = 0.35;

}  // namespace

WorkingRows::WorkingRows(const Criteria& whole, Indices optional)
    : whole_(whole),
      left_out_(std::move(optional)),
      lower_(whole.problem.row_lower.begin(), whole.problem.row_lower.end()),
      upper_(whole.problem.row_upper.begin(), whole.problem.row_upper.end()),
      lengths_(lower_.size()) {
  for (const std::size_t i : left_out_) {
    lower_[i] = -kInfinity;
    upper_[i] = kInfinity;
  }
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
  return static_cast<double>(size_) >
         kLargestRowShare * static_cast<double>(size_ + left_out_.size());
}

void WorkingRows::add(std::size_t i) {
  lower_[i] = whole_.problem.row_lower[i];
  upper_[i] = whole_.problem.row_upper[i];
  ++size_;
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

bool WorkingRows::add_violated(ConstSpan x) {
  return add_worst(activity_of(whole_.comm, whole_.problem.matrix, x), false);
}

bool WorkingRows::add_blocking(ConstSpan direction) {
  return add_worst(activity_of(whole_.comm, whole_.problem.matrix, direction), true);
}

/// Rows are ranked by the distance to their hyperplane. Those that are nearly violated come along,
/// since the next point is likely to violate them.
bool WorkingRows::add_worst(ConstSpan activity, bool is_direction) {
  const ProblemView& p = whole_.problem;
  const auto limit = [&](double bound) { return is_direction && std::isfinite(bound) ? 0 : bound; };
  Vector slacks(p.rows());
  for (const std::size_t i : left_out_) {
    const double slack =
        std::min(activity[i] - limit(p.row_lower[i]), limit(p.row_upper[i]) - activity[i]);
    slacks[i] = std::isnan(slack) ? -kInfinity : slack / lengths_[i];
  }
  std::ranges::sort(left_out_, {}, [&](std::size_t i) { return std::pair(-slacks[i], i); });
  if (left_out_.empty() || slacks[left_out_.back()] >= 0) return false;
  const auto violated = static_cast<std::size_t>(
      std::ranges::count_if(left_out_, [&](std::size_t i) { return slacks[i] < 0; }));
  const std::size_t batch = (size_ + left_out_.size()) / kFirstRowsOneIn + 1;
  const std::size_t count = std::min({std::max(size_, batch), violated + batch, left_out_.size()});
  for (std::size_t k = 0; k < count; ++k, left_out_.pop_back()) add(left_out_.back());
  return true;
}

}  // namespace skipm
