#include "transform/restrict/working_set.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/matrix/redistribute.hpp"
#include "linalg/matrix/storage.hpp"
#include "newton/working_set_costs.hpp"
#include "parallel/memory.hpp"
#include "transform/restrict/first_members.hpp"

namespace skipm {
namespace {

/// An artificial column first costs this many times as much as the dearest real one.
constexpr double kFirstPenalty = 10;
constexpr double kPenaltyGrowth = 100;

/// A column has settled within this share of its range of a bound.
constexpr double kSettled = 0.05;

constexpr const char* kArtificial = "artificial_";

Vector diagonal_of(const ProblemView& problem) {
  Vector squares(problem.hessian != nullptr ? problem.local_cols() : 0);
  for (std::size_t j = 0; j < squares.size(); ++j) {
    for_each_entry(*problem.hessian, j, [&](std::size_t /*i*/, double q) { squares[j] = q; });
  }
  return squares;
}

std::optional<SparseColumns> as_diagonal(const Communicator& comm, ConstSpan squares) {
  if (!comm.any(max_norm(squares) > 0)) return std::nullopt;
  const Share cols = share_of(comm, squares.size());
  return build_sparse(cols.global, cols.local, [&](std::size_t j, auto visit) {
    if (squares[j] != 0) visit(cols.first + j, squares[j]);
  });
}

/// 1 for an empty row. Collective.
Vector largest_in_rows(const Communicator& comm, const Columns& matrix) {
  Vector largest(row_count(matrix));
  Vector unused(local_cols(matrix));
  make_slice(matrix)->largest_entries(Vector(largest.size(), 1), Vector(unused.size(), 1), largest,
                                      unused);
  comm.max_each(largest);
  for (double& entry : largest) entry = std::isnormal(entry) ? entry : 1;
  return largest;
}

void append_singleton(Columns& matrix, std::size_t i, double value) {
  if (auto* const dense = std::get_if<DenseColumns>(&matrix)) {
    dense->values.resize(++dense->cols * dense->rows);
    dense->values[dense->values.size() - dense->rows + i] = value;
    return;
  }
  push_entry(std::get<SparseColumns>(matrix), i, value);
  end_column(std::get<SparseColumns>(matrix));
}

}  // namespace

WorkingSet::WorkingSet(const Communicator& comm, const ProblemView& whole,
                       const MatrixCounts& counts)
    : comm_(comm),
      whole_(whole),
      counts_(counts),
      cols_(share_of(comm, whole.local_cols())),
      squares_(diagonal_of(whole)),
      rest_(large_array(cols_.local)),
      direction_(cols_.local),
      activity_(whole.rows()),
      is_member_(cols_.local),
      penalty_raises_(WorkingSetCosts(counts).is_sparse() ? 0 : -1),
      largest_cost_(comm.max(max_norm(whole.cost))),
      artificial_values_(whole.rows()),
      reduced_costs_(large_array(cols_.local)) {
  const bool rests_inside = straddlers_rest_inside(comm, whole);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    const double lower = whole.col_lower[j];
    const double upper = whole.col_upper[j];
    const bool inside = lower < 0 && upper > 0 && (rests_inside || whole.is_boxed(j));
    move_rest(j, inside ? 0 : nearer_bound(lower, upper));
  }
  restrict_to(first_members(comm, *this, WorkingSetCosts(counts).drawn_size()));
  Vector row_scale = largest_in_rows(comm, restricted_.matrix);
  for (double& entry : row_scale) entry = 1 / entry;
  pricing_.emplace(comm, whole.matrix, std::move(row_scale));
}

void WorkingSet::move_rest(std::size_t j, double value) {
  const double at_lower = value == whole_.col_lower[j] ? 1 : 0;
  const double at_upper = value == whole_.col_upper[j] ? 1 : 0;
  direction_[j] = static_cast<std::int8_t>(at_lower - at_upper);
  const double shift = value - rest_[j];
  if (shift == 0) return;
  const double before = gradient_at_rest(j);
  rest_[j] = value;
  rest_cost_ += shift * (before + gradient_at_rest(j)) / 2;
  reduced_costs_[j] += whole_.sense() * (gradient_at_rest(j) - before);
  shifted_cols_.push_back(j);
  shifts_.push_back(shift);
}

void WorkingSet::settle_moves() {
  Vector change(whole_.rows());
  if (!shifts_.empty()) {
    (pricing_ ? pricing_->slice() : *make_slice(whole_.matrix))
        .combine(shifted_cols_, shifts_, change);
  }
  count_reads(comm_, whole_.matrix, shifts_.size());
  comm_.sum_each(change);
  add_scaled(1, change, activity_);
  shifted_cols_ = {};
  shifts_ = {};
}

void WorkingSet::restrict_to(Members members) {
  const Later rest_cost = comm_.sum_later({rest_cost_});
  settle_moves();
  for (const std::size_t j : members_.cols) is_member_[j] = 0;
  members_ = std::move(members);
  for (const std::size_t j : members_.cols) is_member_[j] = 1;
  const Indices sizes = comm_.of_all_ranks(members_.cols.size());
  global_size_ = share_among(sizes, 0).global;
  route_.emplace(Route::evenly(comm_, sizes));
  send_columns(comm_, whole_.matrix, members_.cols, *route_, restricted_.matrix);
  count_reads(comm_, whole_.matrix, members_.cols.size());

  const auto dealt = [&](auto value_of) {
    Vector values(members_.cols.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
      values[k] = value_of(members_.cols[k], members_.weights[k]);
    }
    return route_->forward(values);
  };
  const auto room = [&](ConstSpan bounds) {
    return dealt([&](std::size_t j, double weight) { return weight * (bounds[j] - rest_[j]); });
  };
  restricted_.cost = dealt([&](std::size_t j, double /*weight*/) { return gradient_at_rest(j); });
  restricted_.col_lower = room(whole_.col_lower);
  restricted_.col_upper = room(whole_.col_upper);
  restricted_.row_lower.resize(whole_.rows());
  restricted_.row_upper.resize(whole_.rows());
  for (std::size_t i = 0; i < whole_.rows(); ++i) {
    restricted_.row_lower[i] = difference_or_zero(whole_.row_lower[i], activity_[i]);
    restricted_.row_upper[i] = difference_or_zero(whole_.row_upper[i], activity_[i]);
  }
  restricted_.offset = whole_.offset + rest_cost[0];
  restricted_.maximize = whole_.maximize;
  add_artificials();
  if (whole_.hessian == nullptr) return;
  Vector squares = dealt([&](std::size_t j, double weight) { return squares_[j] / weight; });
  squares.resize(restricted_.local_cols());
  restricted_.hessian = as_diagonal(comm_, squares);
}

void WorkingSet::add_artificials() {
  artificial_rows_.clear();
  if (!has_artificials()) return;
  const double penalty = kFirstPenalty * std::pow(kPenaltyGrowth, penalty_raises_);
  const Vector sizes = largest_in_rows(comm_, restricted_.matrix);
  if (!comm_.is_root()) return;
  artificial_rows_ = indices_where(whole_.rows(), [&](std::size_t i) {
    return restricted_.row_lower[i] > 0 || restricted_.row_upper[i] < 0;
  });
  for (const std::size_t i : artificial_rows_) {
    append_singleton(restricted_.matrix, i, std::copysign(sizes[i], restricted_.row_lower[i]));
    restricted_.cost.push_back(whole_.sense() * penalty * (largest_cost_ > 0 ? largest_cost_ : 1));
    restricted_.col_lower.push_back(0);
    restricted_.col_upper.push_back(kInfinity);
  }
}

bool WorkingSet::raise_penalty() {
  if (penalty_raises_ > kMostRaises) return false;
  ++penalty_raises_;
  return true;
}

double WorkingSet::artificial_cost(const Solution& point) const {
  const auto artificial = [&](ConstSpan values) { return values.last(artificial_rows_.size()); };
  return comm_.sum(std::abs(dot(artificial(restricted_.cost), artificial(point.x))));
}

/// The members' part of a vector of problem(), on the ranks that own them.
Vector WorkingSet::at_owners(ConstSpan of_restricted) const {
  Vector values(members_.cols.size());
  route_->back(of_restricted.first(route_->arrivals()), Span(values));
  return values;
}

/// Its artificial part, on the root.
Vector WorkingSet::by_rows(ConstSpan of_restricted) const {
  return scattered(of_restricted.subspan(route_->arrivals()), artificial_rows_, whole_.rows());
}

/// The way back from both.
Vector WorkingSet::dealt_out(const Vector& of_members, ConstSpan of_rows) const {
  Vector values = route_->forward(of_members);
  for (const std::size_t i : artificial_rows_) values.push_back(of_rows.empty() ? 0 : of_rows[i]);
  return values;
}

void WorkingSet::update_reduced_costs(const Vector& y) const {
  if (y_ == y && !comm_.any(!screened_cols_.empty())) return;
  y_ = y;
  screened_cols_.clear();
  pricing_->multiply(y, reduced_costs_);
  const double sense = whole_.sense();
  for (std::size_t j = 0; j < squares_.size(); ++j) reduced_costs_[j] -= squares_[j] * rest_[j];
  for_each_index(cols_.local, [&](std::size_t j) {
    reduced_costs_[j] = sense * (whole_.cost[j] - reduced_costs_[j]);
  });
}

/// A column whose hyperplane is further away than y has moved cannot have come to be violated, and
/// need not be read. Returns false if too few are that far.
bool WorkingSet::screen(const Vector& y) {
  if (!y_ || !pricing_->has_long_columns() || y_ == y) return false;
  for_each_index(screened_cols_.size(),
                 [&](std::size_t k) { reduced_costs_[screened_cols_[k]] = screened_costs_[k]; });
  const double radius = pricing_->distance(y, *y_);
  const std::vector<float>& inverse_lengths = pricing_->inverse_lengths();
  const auto is_near = [&](std::size_t j) {
    return direction_[j] * reduced_costs_[j] * inverse_lengths[j] <= radius || is_member(j);
  };
  Indices near_cols = indices_where_at_once(cols_.local, is_near);
  const std::size_t near = near_cols.size();
  if (comm_.any(!pricing_->is_few(near))) return false;

  screened_cols_ = std::move(near_cols);
  screened_costs_ = gathered(reduced_costs_, screened_cols_);
  Vector prices(near);
  pricing_->slice().dots(screened_cols_, y, prices);
  count_reads(comm_, whole_.matrix, near);
  for_each_index(near, [&](std::size_t k) {
    const std::size_t j = screened_cols_[k];
    reduced_costs_[j] = whole_.sense() * (gradient_at_rest(j) - prices[k]);
  });
  return true;
}

void WorkingSet::price(const Solution& point) {
  moved_cols_ = members_.cols;
  moved_values_ = at_owners(point.x);
  artificial_values_ = by_rows(point.x);
  add_scaled(1, gathered(rest_, moved_cols_), moved_values_);
  priced_y_ = point.y;
  if (!screen(point.y)) update_reduced_costs(point.y);
}

void WorkingSet::price_whole(const Solution& point) {
  for (std::size_t j = 0; j < cols_.local; ++j) {
    if (!whole_.is_boxed(j)) continue;
    const double lower = whole_.col_lower[j];
    const double upper = whole_.col_upper[j];
    move_rest(j, point.x[j] - lower <= upper - point.x[j] ? lower : upper);
  }
  moved_cols_ = indices_where(cols_.local, [&](std::size_t j) { return point.x[j] != rest_[j]; });
  moved_values_ = gathered(point.x, moved_cols_);
  priced_y_ = point.y;
  update_reduced_costs(point.y);
}

double WorkingSet::count_crossed() const {
  double count = 0;
  for (std::size_t j = 0; j < cols_.local; ++j) {
    const double first = nearer_bound(whole_.col_lower[j], whole_.col_upper[j]);
    count += direction_[j] != 0 && rest_[j] != first ? 1 : 0;
  }
  return comm_.sum(count);
}

Solution WorkingSet::priced_point() const {
  Vector moves(members_.cols.size());
  auto moved = moved_cols_.begin();
  for (std::size_t k = 0; k < moves.size(); ++k) {
    const std::size_t j = members_.cols[k];
    moved = std::lower_bound(moved, moved_cols_.end(), j);
    if (moved == moved_cols_.end() || *moved != j) continue;
    moves[k] = moved_values_[static_cast<std::size_t>(moved - moved_cols_.begin())] - rest_[j];
  }
  return {.x = dealt_out(moves, artificial_values_), .y = priced_y_};
}

Vector WorkingSet::ranges_of_members() const {
  Vector ranges = gathered(whole_.col_upper, members_.cols);
  add_scaled(-1, gathered(whole_.col_lower, members_.cols), ranges);
  return route_->forward(ranges);
}

Vector WorkingSet::to_whole(const Vector& of_restricted) const {
  return scattered(at_owners(of_restricted), members_.cols, cols_.local);
}

Solution WorkingSet::forward(Solution start) const {
  Vector moves = gathered(start.x, members_.cols);
  add_scaled(-1, gathered(rest_, members_.cols), moves);
  return {.x = dealt_out(moves, {}), .y = std::move(start.y)};
}

Solution WorkingSet::restore(Solution point) const {
  update_reduced_costs(point.y);
  Solution whole{
      .x = large_array(cols_.local), .y = std::move(point.y), .z = large_array(cols_.local)};
  copy_to(rest_, whole.x);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    whole.z[j] = direction_[j] * reduced_costs_[j] < 0 ? 0 : whole_.sense() * reduced_costs_[j];
  }
  const Vector moves = at_owners(point.x);
  const Vector z = at_owners(point.z);
  for (std::size_t k = 0; k < moves.size(); ++k) {
    const std::size_t j = members_.cols[k];
    whole.x[j] = std::clamp(rest_[j] + moves[k], whole_.col_lower[j], whole_.col_upper[j]);
    whole.z[j] = z[k];
  }
  return whole;
}

Ray WorkingSet::restore_ray(Ray ray) const {
  if (ray.kind == Ray::Kind::improving) ray.values = to_whole(ray.values);
  return ray;
}

Snapshot WorkingSet::expand(Snapshot part) const {
  for (auto& [name, values] : part.columns) {
    comm_.broadcast(Span(part.rows[kArtificial + name] = by_rows(values)));
    values = to_whole(values);
  }
  part.columns["member"] = scattered(members_.weights, members_.cols, cols_.local);
  part.columns["rest"] = rest_;
  return part;
}

Snapshot WorkingSet::narrow(Snapshot whole) const {
  for (auto& [name, values] : whole.columns) {
    values = dealt_out(gathered(values, members_.cols), whole.rows[kArtificial + name]);
  }
  return whole;
}

/// Release 1.0.0 has every column rest at the bound that is nearer to 0.
void WorkingSet::adopt(const Snapshot& whole) {
  const auto rest = whole.columns.find("rest");
  for (std::size_t j = 0; j < cols_.local; ++j) {
    move_rest(j, rest != whole.columns.end()
                     ? rest->second[j]
                     : nearer_bound(whole_.col_lower[j], whole_.col_upper[j]));
  }
  const Vector& weights = whole.columns.at("member");
  const Indices cols = indices_where(cols_.local, [&](std::size_t j) { return weights[j] > 0; });
  restrict_to({cols, gathered(weights, cols)});
}

std::size_t count_unsettled(const Communicator& comm, const ProblemView& problem, ConstSpan x) {
  std::size_t count = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double lower = problem.col_lower[j];
    const double upper = problem.col_upper[j];
    const bool is_near = std::min(x[j] - lower, upper - x[j]) <= kSettled * (upper - lower);
    count += is_near && upper - lower < kInfinity ? 0U : 1U;
  }
  return comm.sum(count);
}

}  // namespace skipm
