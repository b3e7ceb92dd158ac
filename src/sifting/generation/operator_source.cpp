#include "sifting/generation/operator_source.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "linalg/ranking.hpp"

namespace skipm {
namespace {

constexpr std::size_t kFewestNear = 16;

double direction_of(std::uint64_t id) { return id % 2 == 0 ? 1 : -1; }

}  // namespace

OperatorSource::OperatorSource(const Communicator& comm, const ProblemView& problem,
                               const CheckedOperator& matrix, const std::optional<Solution>& guess)
    : comm_(comm),
      problem_(problem),
      matrix_(matrix),
      guess_(guess),
      first_id_(2 * comm.sum_before(problem.local_cols())),
      rows_{.matrix = SparseColumns{.rows = problem.rows()}, .maximize = problem.maximize} {
  Vector x(problem.local_cols());
  double objective = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    x[j] = base(j);
    objective += gradient(j, x[j] / 2) * x[j];
  }
  rows_.offset = problem.offset + comm.sum(objective);
  const Vector activity = comm.any(max_norm(x) > 0) ? matrix.times(x) : Vector(problem.rows());
  for (std::size_t i = 0; i < activity.size(); ++i) {
    rows_.row_lower.push_back(difference_or_zero(problem.row_lower[i], activity[i]));
    rows_.row_upper.push_back(difference_or_zero(problem.row_upper[i], activity[i]));
  }
}

double OperatorSource::base(std::size_t j) const {
  return std::min(std::max(0.0, problem_.col_lower[j]), problem_.col_upper[j]);
}

double OperatorSource::square(std::size_t j) const {
  double sum = 0;
  if (problem_.is_quadratic(j))
    for_each_entry(*problem_.hessian, j, [&](std::size_t /*i*/, double q) { sum += q; });
  return sum;
}

/// How far the move can go.
double OperatorSource::room(std::uint64_t id) const {
  const std::size_t j = id / 2;
  return id % 2 == 0 ? problem_.col_upper[j] - base(j) : base(j) - problem_.col_lower[j];
}

std::vector<Offer> OperatorSource::price(const PricingRequest& request) {
  Vector prices(problem_.local_cols());
  matrix_.multiply_transposed(request.y, prices);
  const auto reduced_cost = [&](std::uint64_t id) {
    const std::size_t j = id / 2;
    return direction_of(id) * (request.cost_weight * gradient(j, base(j)) - prices[j]);
  };

  LowestScores lowest(request.wanted, first_id_);
  std::size_t violated = 0;
  double least = kInfinity;
  std::uint64_t lowest_of_all = 0;
  auto held = request.held.begin();
  for (std::uint64_t id = 0; id < 2 * prices.size(); ++id) {
    if (held != request.held.end() && *held == id) {
      ++held;
    } else if (room(id) > 0) {
      const double cost = reduced_cost(id);
      lowest.offer(id, cost);
      violated += cost < 0 ? 1U : 0U;
      if (cost < least) std::tie(least, lowest_of_all) = std::pair(cost, id);
    }
  }
  // Each column costs a product, so it offers no more that are merely near than are violated.
  LowestScores offered(std::min(request.wanted, 2 * comm_.sum(violated) + kFewestNear), first_id_);
  offered.absorb(lowest);
  std::vector<Offer> offers;
  for (const std::size_t id : offered.over_ranks(comm_)) offers.push_back({id, reduced_cost(id)});
  // LowestScores takes nearly equal scores as tied, and might leave out the very lowest.
  if (least == comm_.min(least) && least < 0) offers.push_back({lowest_of_all, least});
  return offers;
}

SourceColumns OperatorSource::columns(std::span<const std::uint64_t> ids) {
  SourceColumns found;
  Indices picked;
  Vector directions;
  for (const std::uint64_t id : ids) {
    const std::size_t j = picked.emplace_back(id / 2);
    found.cost.push_back(directions.emplace_back(direction_of(id)) * gradient(j, base(j)));
    found.upper.push_back(room(id));
    found.squares.push_back(square(j));
  }
  found.matrix = matrix_.columns(picked);
  scale_entries(Vector(problem_.rows(), 1), directions, found.matrix);
  return found;
}

/// An interior point has moved in every column, so only its longest moves count.
SourceStart OperatorSource::start() {
  if (!guess_) return {};
  constexpr std::size_t kMovesPerRow = 2;
  constexpr double kNegligibleMove = 1e-7;
  const auto move = [&](std::uint64_t id) {
    return std::min(direction_of(id) * (guess_->x[id / 2] - base(id / 2)), room(id));
  };
  const std::size_t count = 2 * problem_.local_cols();
  double longest = 0;
  for (std::uint64_t id = 0; id < count; ++id) raise_to(longest, move(id));
  const double least = kNegligibleMove * comm_.max(longest);
  LowestScores longer(kMovesPerRow * problem_.rows() + 1, first_id_);
  for (std::uint64_t id = 0; id < count; ++id) {
    if (move(id) > least) longer.offer(id, -move(id));
  }

  SourceStart start{.y = guess_->y};
  for (const std::size_t id : longer.over_ranks(comm_)) {
    start.ids.push_back(id);
    start.x.push_back(move(id));
  }
  return start;
}

Result OperatorSource::postsolve(SourceResult moves) const {
  const std::size_t n = problem_.local_cols();
  const auto summed = [&](ConstSpan of_moves) {
    Vector whole(n);
    for (std::size_t k = 0; k < moves.ids.size(); ++k)
      whole[moves.ids[k] / 2] += direction_of(moves.ids[k]) * of_moves[k];
    return whole;
  };
  Solution& point = moves.solution;
  if (moves.status == Status::unbounded) point.ray = summed(point.ray);
  point.x = summed(point.x);
  point.z.resize(n);
  matrix_.multiply_transposed(point.y, point.z);

  const bool is_ray = moves.status == Status::infeasible;
  for (std::size_t j = 0; j < n; ++j) {
    const double lower = problem_.col_lower[j];
    const double upper = problem_.col_upper[j];
    point.x[j] = std::min(std::max(base(j) + point.x[j], lower), upper);
    point.z[j] = with_allowed_sign((is_ray ? 0 : gradient(j, point.x[j])) - point.z[j], lower,
                                   upper, is_ray ? 1 : problem_.sense());
  }
  return static_cast<Result&&>(moves);
}

}  // namespace skipm
