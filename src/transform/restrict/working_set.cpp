#include "transform/restrict/working_set.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/matrix/storage.hpp"

namespace skipm {
namespace {

/// Each row takes in the best column of each of this many classes, by global index. That is much
/// like its best few, and needs only one reduction.
constexpr std::size_t kClasses = 4;

/// An artificial column first costs this many times as much as the dearest real one.
constexpr double kFirstPenalty = 2;
constexpr double kPenaltyGrowth = 100;

constexpr const char* kArtificial = "artificial_";

/// A number in [0, 1) that looks random, to break ties alike on any number of ranks.
double jitter(std::size_t index) {
  constexpr std::uint64_t kGoldenMultiplier = 0x9E3779B97F4A7C15;
  return static_cast<double>(index * kGoldenMultiplier >> 11U) * 0x1p-53;
}

}  // namespace

bool few_columns_move(const Communicator& comm, const ProblemView& problem) {
  std::size_t pulled = 0;
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    const double lower = problem.col_lower[j];
    const double upper = problem.col_upper[j];
    const double wanted = bound_for(problem.cost[j], lower, upper, problem.sense());
    if (problem.cost[j] != 0 && std::isfinite(wanted) && wanted != nearer_bound(lower, upper))
      ++pulled;
  }
  return comm.sum(pulled) <= kClasses * problem.rows();
}

WorkingSet::WorkingSet(const Communicator& comm, const ProblemView& whole)
    : comm_(comm),
      whole_(whole),
      matrix_(std::get<SparseColumns>(whole.matrix)),
      slice_(make_slice(matrix_)),
      first_col_(comm.sum_before(whole.local_cols())),
      holding_sign_(whole.local_cols()),
      held_activity_(whole.rows()),
      reduced_costs_(whole.cost.begin(), whole.cost.end()) {
  Vector held(whole.local_cols());
  for (std::size_t j = 0; j < held.size(); ++j) {
    held[j] = held_value(j);
    if (std::isinf(whole.col_lower[j]) && std::isinf(whole.col_upper[j])) {
      members_.push_back(j);
    } else {
      holding_sign_[j] = holding_sign_of(j);
    }
  }
  if (max_norm(held) > 0) slice_->multiply(held, held_activity_);
  comm.sum_each(held_activity_);
  for (std::size_t i = 0; comm.is_root() && i < whole.rows(); ++i) {
    if (held_activity_[i] < whole.row_lower[i] || held_activity_[i] > whole.row_upper[i]) {
      artificial_rows_.push_back(i);
    }
  }
  held_cost_ = comm.sum(dot(whole.cost, held));
  priced_.x.resize(members_.size());
  const double largest_cost = comm.max(max_norm(whole.cost));
  first_penalty_ = kFirstPenalty * (largest_cost > 0 ? largest_cost : 1);
  grow();
}

double WorkingSet::held_value(std::size_t j) const {
  return nearer_bound(whole_.col_lower[j], whole_.col_upper[j]);
}

double WorkingSet::holding_sign_of(std::size_t j) const {
  if (whole_.col_lower[j] == whole_.col_upper[j]) return 0;
  return held_value(j) == whole_.col_lower[j] ? whole_.sense() : -whole_.sense();
}

double WorkingSet::penalty() const {
  return first_penalty_ * std::pow(kPenaltyGrowth, penalty_raises_);
}

void WorkingSet::raise_penalty() {
  ++penalty_raises_;
  restrict();
}

void WorkingSet::restrict() {
  Problem& problem = restricted_ = {};
  SparseColumns matrix;
  matrix.rows = whole_.rows();
  const auto finish_column = [&](double cost, double lower, double upper) {
    end_column(matrix);
    problem.cost.push_back(cost);
    problem.col_lower.push_back(lower);
    problem.col_upper.push_back(upper);
  };
  Vector row_sizes(whole_.rows());
  // The variables are the distances from the held values.
  for (const std::size_t j : members_) {
    for_each_entry(matrix_, j, [&](std::size_t i, double a) {
      push_entry(matrix, i, a);
      row_sizes[i] = std::max(row_sizes[i], std::abs(a));
    });
    finish_column(whole_.cost[j], whole_.col_lower[j] - held_value(j),
                  whole_.col_upper[j] - held_value(j));
  }
  comm_.max_each(row_sizes);
  for (std::size_t i = 0; i < whole_.rows(); ++i) {
    problem.row_lower.push_back(whole_.row_lower[i] - held_activity_[i]);
    problem.row_upper.push_back(whole_.row_upper[i] - held_activity_[i]);
  }
  for (const std::size_t i : artificial_rows_) {
    push_entry(matrix, i, std::copysign(row_sizes[i] > 0 ? row_sizes[i] : 1, problem.row_lower[i]));
    finish_column(whole_.sense() * penalty(), 0, kInfinity);
  }
  problem.matrix = std::move(matrix);
  problem.offset = whole_.offset + held_cost_;
  problem.maximize = whole_.maximize;
}

double WorkingSet::price(Solution point) {
  priced_ = std::move(point);
  slice_->multiply_transposed(priced_.y, reduced_costs_);
  count_passes(comm_, whole_.matrix);
  double steepest = 0;
  double total = 0;
#pragma omp simd reduction(max : steepest) reduction(+ : total)
  for (std::size_t j = 0; j < reduced_costs_.size(); ++j) {
    reduced_costs_[j] = whole_.cost[j] - reduced_costs_[j];
    const double urge = -holding_sign_[j] * reduced_costs_[j];
    steepest = urge > steepest ? urge : steepest;
    total += urge > 0 ? urge : 0;
  }
  steepest_ = comm_.max(steepest);

  // At most m columns will move, each about as far as the members that have moved.
  std::array sums{total, 0.0, 0.0};
  for (const double x : ConstSpan(priced_.x).first(members_.size())) {
    sums[1] += std::abs(x);
    sums[2] += x * x;
  }
  comm_.sum_each(sums);
  const double rate = std::min(sums[0], static_cast<double>(whole_.rows()) * steepest_);
  return rate * (sums[1] > 0 ? sums[2] / sums[1] : 1);
}

Solution WorkingSet::forward(Solution start) const {
  Vector x(restricted_.local_cols());
  for (std::size_t k = 0; k < members_.size(); ++k) {
    x[k] = start.x[members_[k]] - held_value(members_[k]);
  }
  return {.x = std::move(x), .y = std::move(start.y)};
}

Ray WorkingSet::restore_ray(Ray ray) const {
  return {ray.kind, Vector(ray.kind == Ray::Kind::farkas ? whole_.rows() : whole_.local_cols())};
}

Solution WorkingSet::restore(Solution point) const {
  const std::size_t cols = whole_.local_cols();
  Solution whole{.x = Vector(cols), .y = std::move(point.y), .z = Vector(cols)};
  slice_->multiply_transposed(whole.y, whole.z);
  count_passes(comm_, whole_.matrix);
  for (std::size_t j = 0; j < cols; ++j) {
    whole.x[j] = held_value(j);
    whole.z[j] = whole_.cost[j] - whole.z[j];
    if (holding_sign_[j] * whole.z[j] < 0) whole.z[j] = 0;
  }
  for (std::size_t k = 0; k < members_.size(); ++k) {
    const std::size_t j = members_[k];
    whole.x[j] = std::clamp(whole.x[j] + point.x[k], whole_.col_lower[j], whole_.col_upper[j]);
    whole.z[j] = point.z[k];
  }
  return whole;
}

/// A long column is the best of many rows at once, so one selection may bring in too few.
void WorkingSet::grow() {
  constexpr std::size_t kMostSelections = 5;
  const std::size_t enough = global_size() + whole_.rows();
  for (std::size_t k = 0, size = 0; k < kMostSelections; ++k) {
    const std::size_t before = std::exchange(size, global_size());
    if (size >= enough || (k > 0 && size < before + whole_.rows() / 8)) break;
    add_best_of_each_row();
  }
  restrict();
}

void WorkingSet::add_best_of_each_row() {
  // The last row stands for the columns without entries.
  Vector best((whole_.rows() + 1) * kClasses, -kInfinity);
  std::vector<std::size_t> chosen(best.size());
  for (std::size_t j = 0; j < whole_.local_cols(); ++j) {
    // A column that is further from entering than the best one has gone beyond it can wait.
    const double reluctance = holding_sign_[j] * reduced_costs_[j];
    if (holding_sign_[j] == 0 || reluctance > steepest_) continue;
    // Equal reduced costs are common, and the noise spreads the choice over the columns.
    const double noise = jitter(first_col_ + j);
    const double merit = -reluctance * (1 + 1e-6 * noise) - 1e-300 * noise;
    const auto column_class = static_cast<std::size_t>(noise * kClasses);
    const auto compete = [&](std::size_t i, double /*a*/) {
      const std::size_t place = i * kClasses + column_class;
      if (merit <= best[place]) return;
      best[place] = merit;
      chosen[place] = j;
    };
    if (matrix_.starts[j] == matrix_.starts[j + 1]) compete(whole_.rows(), 0);
    for_each_entry(matrix_, j, compete);
  }
  count_passes(comm_, whole_.matrix);

  const Vector local_best = best;
  comm_.max_each(best);
  for (std::size_t place = 0; place < best.size(); ++place) {
    if (best[place] == -kInfinity || best[place] != local_best[place]) continue;
    if (std::exchange(holding_sign_[chosen[place]], 0) == 0) continue;
    // The artificial columns come after the members.
    priced_.x.insert(priced_.x.begin() + std::ssize(members_), 0);
    members_.push_back(chosen[place]);
  }
}

Snapshot WorkingSet::expand(Snapshot part) const {
  for (auto& [name, values] : part.columns) {
    Vector& artificial = part.rows[kArtificial + name] =
        scattered(ConstSpan(values).subspan(members_.size()), artificial_rows_, whole_.rows());
    comm_.broadcast(Span(artificial));
    values = scattered(values, members_, whole_.local_cols());
  }
  part.columns["member"] = scattered(Vector(members_.size(), 1), members_, whole_.local_cols());
  return part;
}

Snapshot WorkingSet::narrow(Snapshot whole) const {
  Snapshot part{.columns = {}, .rows = whole.rows};
  for (const auto& [name, values] : whole.columns) {
    if (!whole.rows.contains(kArtificial + name)) continue;
    Vector& mine = part.columns[name] = gathered(values, members_);
    for (const std::size_t i : artificial_rows_)
      mine.push_back(whole.rows.at(kArtificial + name)[i]);
  }
  return part;
}

void WorkingSet::adopt_members(const Snapshot& whole, double penalty_raises) {
  penalty_raises_ = penalty_raises;
  const Vector& is_member = whole.columns.at("member");
  members_.clear();
  for (std::size_t j = 0; j < is_member.size(); ++j) {
    if (is_member[j] != 0) members_.push_back(j);
    holding_sign_[j] = is_member[j] != 0 ? 0 : holding_sign_of(j);
  }
  restrict();
}

}  // namespace skipm
