#include "sifting/working_set.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/matrix/assembly.hpp"
#include "linalg/matrix/copies.hpp"
#include "parallel/memory.hpp"
#include "sifting/selection/first_selection.hpp"
#include "sifting/transport/stored_arcs.hpp"

namespace skipm {
namespace {

/// An artificial column first costs this many times as much as the dearest real one. Each raise
/// multiplies that by the second number.
constexpr double kFirstPenalty = 10;
constexpr double kPenaltyGrowth = 100;

/// A column has settled if its distance to a bound is less than this share of its range.
constexpr double kSettled = 0.05;

/// What travels with a column of the restricted problem.
struct Terms {
  double cost;
  double lower;
  double upper;
  double square;
};

}  // namespace

WorkingSet::WorkingSet(const Context& context, const ProblemView& whole)
    : comm_(context.comm()),
      whole_(whole),
      counts_(whole.analysis->counts(comm_)),
      costs_(counts_, context.cluster()),
      cols_(share_of(comm_, whole.local_cols())),
      base_(comm_, whole_),
      is_in_(cols_.local),
      penalty_raises_(costs_.has_short_columns() ? 0 : -1),
      largest_cost_(comm_.max(max_norm(whole.cost))),
      artificial_values_(whole.rows()) {
  if (std::optional<TransportGuess> guess = guess_transport(context, whole_)) {
    is_guided_ = true;
    restrict_to(with_singletons(*this, guess->cols));
    moved_cols_ = std::move(guess->cols);
    moved_values_ = std::move(guess->x);
    priced_y_ = std::move(guess->y);
  } else {
    restrict_to(first_selection(comm_, *this, costs_.drawn_size()));
  }
  Vector row_scale = largest_in_rows(comm_, *view_of(restricted_.matrix));
  for (double& entry : row_scale) entry = 1 / entry;
  pricing_.emplace(comm_, whole_, base_, std::move(row_scale));
}

void WorkingSet::restrict_to(Subset subset) {
  const Hessian* const coupled = base_.coupled();
  Vector pull(coupled != nullptr ? cols_.local : 0);  // Of the other variables, at x̄.
  if (coupled != nullptr) coupled->add_couplings(1, base_.values(), pull);
  const Later objective = comm_.sum_later({base_.objective() + dot(pull, base_.values()) / 2});
  const ConstSpan activity = base_.activity();
  for (const std::size_t j : subset_.cols) is_in_[j] = 0;
  subset_ = std::move(subset);
  for (const std::size_t j : subset_.cols) is_in_[j] = 1;
  const Indices sizes = comm_.of_all_ranks(subset_.cols.size());
  global_size_ = share_among(sizes, 0).global;
  route_.emplace(Route::evenly(comm_, sizes));
  require_within_limit(comm_, growth_bytes(),
                       fmt::format("a working set of {} columns", global_size_));
  send_columns(comm_, whole_.matrix, subset_.cols, *route_, restricted_.matrix);
  count_reads(comm_, whole_.matrix, subset_.cols.size());

  std::vector<Terms> terms(subset_.cols.size());
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const std::size_t j = subset_.cols[k];
    const double weight = subset_.weights[k];
    terms[k] = {base_.own_gradient(j) + (pull.empty() ? 0 : pull[j]),
                weight * (whole_.col_lower[j] - base_.value(j)),
                weight * (whole_.col_upper[j] - base_.value(j)),
                whole_.hessian != nullptr ? base_.square(j) / weight : 0};
  }
  terms = route_->forward(terms);
  const auto dealt = [&](double Terms::*term) {
    Vector values(terms.size());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = terms[k].*term;
    return values;
  };
  restricted_.cost = dealt(&Terms::cost);
  restricted_.col_lower = dealt(&Terms::lower);
  restricted_.col_upper = dealt(&Terms::upper);
  restricted_.row_lower.resize(whole_.rows());
  restricted_.row_upper.resize(whole_.rows());
  for (std::size_t i = 0; i < whole_.rows(); ++i) {
    restricted_.row_lower[i] = difference_or_zero(whole_.row_lower[i], activity[i]);
    restricted_.row_upper[i] = difference_or_zero(whole_.row_upper[i], activity[i]);
  }
  restricted_.offset = whole_.offset + objective[0];
  restricted_.maximize = whole_.maximize;
  add_artificials();
  analysis_ = analyse(restricted_.matrix);
  if (whole_.hessian == nullptr) return;
  Vector squares = dealt(&Terms::square);
  squares.resize(restricted_.local_cols());
  if (coupled == nullptr) {
    restricted_.hessian = diagonal_hessian(comm_, squares);
    return;
  }
  const Share dealt_cols = share_of(comm_, squares.size());
  std::vector<Triplet> entries = restricted_couplings(dealt_cols.first);
  for (std::size_t k = 0; k < squares.size(); ++k)
    entries.push_back({dealt_cols.first + k, dealt_cols.first + k, squares[k]});
  restricted_.hessian = unless_zero(comm_, assemble_square(comm_, dealt_cols, std::move(entries)));
}

/// The entries of Q off its diagonal within the set, where `first` is the global index of this
/// rank's first restricted column. Weights divide them as they do the squares, so Q stays convex.
std::vector<Triplet> WorkingSet::restricted_couplings(std::size_t first) const {
  const Hessian& hessian = *base_.coupled();
  Vector numbers(route_->arrivals());
  std::iota(numbers.begin(), numbers.end(), static_cast<double>(first));
  const auto spread = [&](ConstSpan of_subset) {
    return hessian.extended(ConstSpan(scattered(of_subset, subset_.cols, cols_.local)));
  };
  numbers = spread(at_owners(numbers));
  const Vector weights = spread(subset_.weights);
  std::vector<Triplet> entries;
  for (const std::size_t j : subset_.cols) {
    for_each_entry(hessian.couplings(), j, [&](std::size_t slot, double q) {
      if (weights[slot] == 0) return;
      entries.push_back({static_cast<std::size_t>(numbers[j]),
                         static_cast<std::size_t>(numbers[slot]),
                         q / std::sqrt(weights[j] * weights[slot])});
    });
  }
  return entries;
}

/// Brings the gradients of a coupled Q to the point x̄ + moves.
void WorkingSet::couple_at(IndexSpan cols, ConstSpan moves) const {
  if (base_.coupled() == nullptr) return;
  Vector x = scattered(moves, cols, cols_.local);
  add_scaled(1, base_.values(), x);
  const Vector change = base_.couple_at(x);
  for (std::size_t j = 0; j < change.size(); ++j) pricing_->add_to_gradient(j, change[j]);
}

/// What the new restricted problem takes beyond the last one. Its columns may be packed for
/// sending.
double WorkingSet::growth_bytes() const {
  constexpr double kBytesPerVariable = 400;
  const double column = counts_.bytes() / std::max(counts_.cols, 1.0);
  const auto arrivals = static_cast<double>(route_->arrivals());
  const double added = std::max(arrivals - static_cast<double>(restricted_.local_cols()), 0.0);
  const bool packs = comm_.size() > 1 || !counts_.is_all_dense();
  return column * (added + (packs ? static_cast<double>(subset_.cols.size()) : 0)) +
         kBytesPerVariable * arrivals;
}

void WorkingSet::add_artificials() {
  artificial_rows_.clear();
  if (!has_artificials()) return;
  const double penalty = kFirstPenalty * std::pow(kPenaltyGrowth, penalty_raises_);
  const Vector sizes = largest_in_rows(comm_, *view_of(restricted_.matrix));
  if (!comm_.is_root()) return;
  artificial_rows_ = indices_where(whole_.rows(), [&](std::size_t i) {
    return restricted_.row_lower[i] > 0 || restricted_.row_upper[i] < 0;
  });
  for (const std::size_t i : artificial_rows_) {
    append_column({{i, std::copysign(sizes[i], restricted_.row_lower[i])}}, restricted_.matrix);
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
  if (!has_artificials()) return 0;
  const auto artificial = [&](ConstSpan values) { return values.last(artificial_rows_.size()); };
  return comm_.sum(std::abs(dot(artificial(restricted_.cost), artificial(point.x))));
}

/// Takes the values of the restricted columns, but for the artificial ones, to the ranks that own
/// them in the whole problem.
Vector WorkingSet::at_owners(ConstSpan of_restricted) const {
  Vector values(subset_.cols.size());
  route_->back(of_restricted.first(route_->arrivals()), Span(values));
  return values;
}

void WorkingSet::price(const Solution& point) {
  moved_cols_ = subset_.cols;
  moved_values_ = at_owners(point.x);
  couple_at(moved_cols_, moved_values_);
  artificial_values_ =
      scattered(ConstSpan(point.x).subspan(route_->arrivals()), artificial_rows_, whole_.rows());
  add_scaled(1, gathered(base_.values(), moved_cols_), moved_values_);
  priced_y_ = point.y;
  pricing_->price_violated(point.y, is_in_);
}

void WorkingSet::price_whole(const Solution& point) {
  for (std::size_t j = 0; j < cols_.local; ++j) {
    if (!whole_.is_boxed(j)) continue;
    const double lower = whole_.col_lower[j];
    const double upper = whole_.col_upper[j];
    move_base(j, point.x[j] - lower <= upper - point.x[j] ? lower : upper);
  }
  moved_cols_ =
      indices_where(cols_.local, [&](std::size_t j) { return point.x[j] != base_.value(j); });
  moved_values_ = gathered(point.x, moved_cols_);
  Vector moves = moved_values_;
  add_scaled(-1, gathered(base_.values(), moved_cols_), moves);
  couple_at(moved_cols_, moves);
  priced_y_ = point.y;
  pricing_->price_all(point.y);
}

double WorkingSet::count_crossed() const {
  double count = 0;
  for (std::size_t j = 0; j < cols_.local; ++j) {
    const double first = nearer_bound(whole_.col_lower[j], whole_.col_upper[j]);
    count += base_.direction(j) != 0 && base_.value(j) != first ? 1 : 0;
  }
  return comm_.sum(count);
}

std::optional<Solution> WorkingSet::priced_point() const {
  if (priced_y_.empty()) return std::nullopt;
  Vector moves(subset_.cols.size());
  auto moved = moved_cols_.begin();
  for (std::size_t k = 0; k < moves.size(); ++k) {
    const std::size_t j = subset_.cols[k];
    moved = std::lower_bound(moved, moved_cols_.end(), j);
    if (moved == moved_cols_.end() || *moved != j) continue;
    moves[k] =
        moved_values_[static_cast<std::size_t>(moved - moved_cols_.begin())] - base_.value(j);
  }
  Vector x = route_->forward(moves);
  for (const std::size_t i : artificial_rows_) x.push_back(artificial_values_[i]);
  return Solution{.x = std::move(x), .y = priced_y_};
}

double WorkingSet::estimate_crossings(const Solution& point) const {
  const Vector moves = at_owners(point.x);
  double crossings = 0;
  for (std::size_t k = 0; k < moves.size(); ++k) {
    const std::size_t j = subset_.cols[k];
    crossings += std::abs(moves[k]) / (whole_.col_upper[j] - whole_.col_lower[j]);
  }
  return comm_.sum(crossings);
}

Solution WorkingSet::postsolve(Solution point) const {
  const Vector moves = at_owners(point.x);
  couple_at(subset_.cols, moves);
  pricing_->price_all(point.y);
  Solution whole{
      .x = large_array(cols_.local), .y = std::move(point.y), .z = large_array(cols_.local)};
  copy_to(base_.values(), whole.x);
  const ConstSpan reduced_costs = pricing_->reduced_costs();
  for (std::size_t j = 0; j < cols_.local; ++j) {
    whole.z[j] = base_.direction(j) * reduced_costs[j] < 0 ? 0 : whole_.sense() * reduced_costs[j];
  }
  const Vector z = at_owners(point.z);
  for (std::size_t k = 0; k < moves.size(); ++k) {
    const std::size_t j = subset_.cols[k];
    whole.x[j] = std::clamp(base_.value(j) + moves[k], whole_.col_lower[j], whole_.col_upper[j]);
    whole.z[j] = z[k];
  }
  return whole;
}

Ray WorkingSet::postsolve_ray(Ray ray) const {
  if (ray.kind == Ray::Kind::improving)
    ray.values = scattered(at_owners(ray.values), subset_.cols, cols_.local);
  return ray;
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
