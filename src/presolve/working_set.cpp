#include "presolve/working_set.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ipm/tune.hpp"
#include "matrix/storage.hpp"

namespace skipm {
namespace {

/// Each row takes in the best column of each of this many classes, by global index. That is much
/// like its best few, and needs only one reduction.
const std::size_t kClasses = static_cast<std::size_t>(TUNE(CLASSES, 4));

/// A number in [0, 1) that looks random, to break ties alike on any number of ranks.
double jitter(std::size_t index) {
  constexpr std::uint64_t kGoldenMultiplier = 0x9E3779B97F4A7C15;
  return static_cast<double>(index * kGoldenMultiplier >> 11U) * 0x1p-53;
}

}  // namespace

WorkingSet::WorkingSet(const Communicator& comm, const ProblemView& whole)
    : comm_(comm),
      whole_(whole),
      matrix_(std::get<SparseColumns>(whole.matrix)),
      first_col_(comm.sum_before(whole.local_cols())),
      is_member_(whole.local_cols()),
      held_activity_(whole.rows()),
      row_sizes_(whole.rows()),
      reduced_costs_(whole.cost.begin(), whole.cost.end()) {
  for (std::size_t j = 0; j < whole.local_cols(); ++j) {
    is_member_[j] = std::isinf(whole.col_lower[j]) && std::isinf(whole.col_upper[j]);
    const double x = held_value(j);
    held_cost_ += whole.cost[j] * x;
    for_each_entry(matrix_, j, [&](std::size_t i, double a) {
      if (x != 0) held_activity_[i] += a * x;
      row_sizes_[i] = std::max(row_sizes_[i], std::abs(a));
    });
  }
  ++comm.meter().passes;
  held_cost_ = comm.sum(held_cost_);
  comm.sum_each(held_activity_);
  comm.max_each(row_sizes_);
  const double largest_cost = comm.max(max_norm(whole.cost));
  penalty_ = TUNE(PEN, 2) * (largest_cost > 0 ? largest_cost : 1);
  grow();
}

/// The bound that is nearer to 0.
double WorkingSet::held_value(std::size_t j) const {
  const double lower = whole_.col_lower[j];
  const double upper = whole_.col_upper[j];
  const double nearer = std::abs(lower) <= std::abs(upper) ? lower : upper;
  return std::isfinite(nearer) ? nearer : 0;
}

/// What the objective loses as a held column leaves its bound. If negative, it should be let go.
double WorkingSet::reluctance(std::size_t j) const {
  if (whole_.col_lower[j] == whole_.col_upper[j]) return kInfinity;
  return (held_value(j) == whole_.col_lower[j] ? 1 : -1) * whole_.sense() * reduced_costs_[j];
}

Problem WorkingSet::restricted() const {
  Problem problem;
  SparseColumns matrix;
  matrix.rows = whole_.rows();
  const auto finish_column = [&](double cost, double lower, double upper) {
    end_column(matrix);
    problem.cost.push_back(cost);
    problem.col_lower.push_back(lower);
    problem.col_upper.push_back(upper);
  };
  // The variables are the distances from the held values.
  for (const std::size_t j : members_) {
    for_each_entry(matrix_, j, [&](std::size_t i, double a) { push_entry(matrix, i, a); });
    finish_column(whole_.cost[j], whole_.col_lower[j] - held_value(j),
                  whole_.col_upper[j] - held_value(j));
  }
  for (std::size_t i = 0; i < whole_.rows(); ++i) {
    const double lower = problem.row_lower.emplace_back(whole_.row_lower[i] - held_activity_[i]);
    const double upper = problem.row_upper.emplace_back(whole_.row_upper[i] - held_activity_[i]);
    if (!comm_.is_root() || (lower <= 0 && upper >= 0)) continue;
    push_entry(matrix, i, std::copysign(row_sizes_[i] > 0 ? row_sizes_[i] : 1, lower));
    finish_column(whole_.sense() * penalty_, 0, kInfinity);
  }
  problem.matrix = std::move(matrix);
  problem.offset = whole_.offset + held_cost_;
  problem.maximize = whole_.maximize;
  return problem;
}

double WorkingSet::price(const Solution& point) {
  ++comm_.meter().passes;
  double steepest = 0;
  double total = 0;
  for (std::size_t j = 0; j < reduced_costs_.size(); ++j) {
    double reduced = whole_.cost[j];
    for (std::size_t p = matrix_.starts[j]; p < matrix_.starts[j + 1]; ++p)
      reduced -= matrix_.values[p] * point.y[matrix_.indices[p]];
    reduced_costs_[j] = reduced;
    if (is_member_[j]) continue;
    const double urge = std::max(0.0, -reluctance(j));
    steepest = std::max(steepest, urge);
    total += urge;
  }

  // At most m columns will move, each about as far as the members that have moved.
  std::array sums{total, 0.0, 0.0};
  for (const double x : ConstSpan(point.x).first(members_.size())) {
    sums[1] += std::abs(x);
    sums[2] += x * x;
  }
  comm_.sum_each(sums);
  const double rate = std::min(sums[0], static_cast<double>(whole_.rows()) * comm_.max(steepest));
  return rate * (sums[1] > 0 ? sums[2] / sums[1] : 1);
}

Solution WorkingSet::restore(const Solution& point) const {
  Solution whole{.x = Vector(whole_.local_cols()), .y = point.y, .z = reduced_costs_};
  for (std::size_t j = 0; j < whole_.local_cols(); ++j) {
    whole.x[j] = held_value(j);
    if (reluctance(j) < 0) whole.z[j] = 0;
  }
  for (std::size_t k = 0; k < members_.size(); ++k) {
    const std::size_t j = members_[k];
    whole.x[j] = std::clamp(whole.x[j] + point.x[k], whole_.col_lower[j], whole_.col_upper[j]);
    whole.z[j] = point.z[k];
  }
  return whole;
}

void WorkingSet::grow() {
  // The last row stands for the columns without entries.
  Vector best((whole_.rows() + 1) * kClasses, -kInfinity);
  std::vector<std::size_t> winners(best.size());
  for (std::size_t j = 0; j < whole_.local_cols(); ++j) {
    if (is_member_[j]) continue;
    const std::size_t length = matrix_.starts[j + 1] - matrix_.starts[j];
    const double noise = jitter(first_col_ + j);
    const double per_entry =
        TUNE(PERLEN, 1) != 0 ? static_cast<double>(std::max(length, std::size_t{1})) : 1.0;
    const double merit = -reluctance(j) * (1 + 1e-6 * noise) / per_entry - 1e-300 * noise;
    const std::size_t column_class =
        static_cast<std::size_t>(noise * static_cast<double>(kClasses));
    const auto compete = [&](std::size_t i, double /*a*/) {
      const std::size_t place = i * kClasses + column_class;
      if (merit <= best[place]) return;
      best[place] = merit;
      winners[place] = j;
    };
    if (length == 0) compete(whole_.rows(), 0);
    for_each_entry(matrix_, j, compete);
  }
  ++comm_.meter().passes;

  const Vector local_best = best;
  comm_.max_each(best);
  for (std::size_t place = 0; place < best.size(); ++place) {
    if (best[place] > -kInfinity && best[place] == local_best[place])
      is_member_[winners[place]] = true;
  }
  members_.clear();
  for (std::size_t j = 0; j < whole_.local_cols(); ++j) {
    if (is_member_[j]) members_.push_back(j);
  }
}

}  // namespace skipm
