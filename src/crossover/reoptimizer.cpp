#include "crossover/reoptimizer.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <iterator>
#include <utility>

#include "newton/cost_model.hpp"
#include "parallel/memory.hpp"
#include "problem/certificates.hpp"

namespace skipm {
namespace {

/// The pivots may cost this share of an interior solve, which is what they add if they fail. So
/// many are always allowed, since the counts say little of a small problem.
constexpr double kShareOfInterior = 0.6;
constexpr double kFewestPivots = 50;
/// A pricing forms the sizes of its terms too, and ranks the columns.
constexpr double kPassesPerPricing = 2;
constexpr std::size_t kLongestPause = 15;
/// The iterations of an interior solve that has not been seen.
constexpr double kUsualIterations = 10;

/// The columns at a bound that are the first candidates, for each row.
constexpr double kFirstNearSparse = 8;
constexpr double kFirstNearDense = 1.5;
/// The candidates may grow to this multiple of the first, before they are chosen anew.
constexpr double kMostCandidateGrowth = 6;

double first_near(const MatrixCounts& counts) {
  return std::max((counts.is_all_dense() ? kFirstNearDense : kFirstNearSparse) * counts.rows,
                  double{kLeastNear});
}

MatrixCounts first_candidates(const MatrixCounts& counts) {
  return counts.part(
      std::min(1.0, (counts.rows + first_near(counts)) / std::max(counts.cols, 1.0)));
}

double basic_cols(const Communicator& comm, const Basis& basis) {
  return comm.sum(static_cast<double>(std::ranges::count(basis.cols, BasisStatus::basic)));
}

}  // namespace

void Reoptimizer::matrix_changed(IndexSpan new_index) {
  if (candidates_) earlier_cols_ = std::exchange(candidates_, nullptr)->cols();
  if (new_index.empty()) return;
  for (std::size_t& j : earlier_cols_) j = new_index[j];
  std::erase(earlier_cols_, kNoPlace);
}

void Reoptimizer::learn_from(const Communicator& comm, const ProblemView& problem,
                             const Result& interior) {
  const MatrixCounts& counts = problem.analysis->counts(comm);
  double cost = finished_solve_cost(counts, interior);
  if (interior.basis)
    cost += static_cast<double>(interior.pivots) *
            pivot_cost(first_candidates(counts), basic_cols(comm, *interior.basis));
  // A warm start may have been lucky.
  interior_cost_ = std::max(cost, interior_cost_ / 2);
}

PivotRules Reoptimizer::rules_for(const Criteria& criteria, const Setting& setting,
                                  const Basis& basis) const {
  const MatrixCounts& counts = criteria.problem.analysis->counts(criteria.comm);
  const MatrixCounts few = first_candidates(counts);
  const double interior =
      interior_cost_ > 0
          ? interior_cost_
          : kUsualIterations * (counts.is_all_dense() ? iteration_cost(few, {}) : pass_cost(few));
  // A small basis grows with the pivots, by about the root of their number.
  const double basic = basic_cols(criteria.comm, basis);
  const double budget = kShareOfInterior * interior;
  const double grown =
      std::min(basic + std::sqrt(budget / pivot_cost(few, basic)), std::min(few.rows, few.cols));
  const double pivot = pivot_cost(few, grown);
  return {.cluster = setting.cluster,
          .must_stop_here = setting.must_stop_here,
          .most_pivots = static_cast<std::size_t>(std::max(kFewestPivots, budget / pivot)),
          .usual_candidates = few.cols,
          .pivots_per_pricing = kPassesPerPricing * pass_cost(counts) / pivot};
}

void Reoptimizer::record(bool has_succeeded) {
  pause_ = has_succeeded ? 0 : next_pause_;
  next_pause_ = has_succeeded ? 0 : std::min(2 * next_pause_ + 1, kLongestPause);
}

VertexSearch Reoptimizer::solve(const Criteria& criteria, const Setting& setting, Vertex last) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  if (has_crossed_bounds(criteria)) return {};
  if (pause_ > 0) {
    --pause_;
    return {};
  }
  const MatrixCounts& counts = problem.analysis->counts(comm);
  const double near = first_near(counts);
  auto kept = static_cast<double>(
      comm.sum(candidates_ ? candidates_->cols().size() : earlier_cols_.size()));
  if (kept > kMostCandidateGrowth * (counts.rows + near)) {
    candidates_.reset();
    earlier_cols_.clear();
    kept = 0;
  }

  const PivotRules rules = rules_for(criteria, setting, last.basis);
  const Vector forces = last.solution.z;
  BasisSearch search(criteria, rules, std::move(last), candidates_);
  search.add_candidates(std::exchange(earlier_cols_, {}));
  const bool takes_all = counts.cols <= counts.rows + near;
  if (takes_all)
    search.add_candidates(indices_where(forces.size(), [](std::size_t /*j*/) { return true; }));
  search.choose_candidates(forces, kept > 0 || takes_all ? 0 : static_cast<std::size_t>(near));
  const Simplex::Outcome outcome = search.reoptimize();
  VertexSearch result = std::move(search).finish(outcome);
  // A row without bounds must be basic, for the basis to be written.
  for (std::size_t i = 0; result.vertex && i < problem.rows(); ++i) {
    if (result.vertex->basis.rows[i] == BasisStatus::at_zero) result.vertex.reset();
  }
  record(result.vertex || result.proof);
  return result;
}

bool Reoptimizer::gains_from_shared_pricing(const Communicator& comm, const ProblemView& problem) {
  // A smaller matrix is read from the cache. With shorter columns, the work on each column's price
  // outweighs reading it.
  constexpr double kLeastEntries = 2e6;
  constexpr double kLeastLength = 16;
  constexpr double kLeastWidth = 16;
  const MatrixCounts& counts = problem.analysis->counts(comm);
  return counts.entries >= std::max(kLeastEntries, kLeastLength * counts.cols) &&
         counts.cols >= kLeastWidth * first_candidates(counts).cols;
}

std::vector<VertexSearch> Reoptimizer::look_ahead(const Criteria& criteria, const Setting& setting,
                                                  const Vertex& start, std::size_t count,
                                                  FunctionRef<void(std::size_t k)> select) {
  const Communicator& comm = criteria.comm;
  const ProblemView& problem = criteria.problem;
  if (next_pause_ > 0) return {};
  PivotRules rules = rules_for(criteria, setting, start.basis);
  rules.pivots_per_pricing /= static_cast<double>(count);
  std::vector<std::unique_ptr<Candidates>> candidates(count);
  std::deque<BasisSearch> searches;
  Indices open;
  for (std::size_t k = 0; k < count; open.push_back(k++)) {
    select(k);
    searches.emplace_back(criteria, rules, start, candidates[k])
        .choose_candidates(start.solution.z,
                           static_cast<std::size_t>(first_near(problem.analysis->counts(comm))));
  }
  std::vector<VertexSearch> results(count);
  const std::size_t n = problem.local_cols();
  Vector all_prices = large_array(count * n);
  while (!open.empty()) {
    Vector ys;
    Indices priced;
    for (const std::size_t k : std::exchange(open, {})) {
      select(k);
      const Simplex::Outcome outcome = searches[k].reoptimize();
      results[k].pivots = searches[k].pivots();
      if (outcome == Simplex::Outcome::infeasible) results[k].vertex = searches[k].vertex();
      if (outcome != Simplex::Outcome::optimal) continue;
      priced.push_back(k);
      std::ranges::copy(searches[k].vertex().solution.y, std::back_inserter(ys));
    }
    problem.matrix.multiply_transposed_each(ys, Span(all_prices).first(priced.size() * n));
    count_passes(comm, problem.matrix);
    for (std::size_t p = 0; p < priced.size(); ++p) {
      const std::size_t k = priced[p];
      const ConstSpan prices = ConstSpan(all_prices).subspan(p * n, n);
      select(k);
      if (const std::optional<Indices> violated = searches[k].violated(prices, {}, false)) {
        searches[k].add_candidates(*violated);
        open.push_back(k);
        continue;
      }
      Vector& z = results[k].vertex.emplace(searches[k].vertex()).solution.z;
      copy_to(problem.cost, z);
      add_scaled(-1, prices, z);
    }
  }
  record(std::ranges::any_of(results,
                             [](const VertexSearch& result) { return result.vertex.has_value(); }));
  return results;
}

Vertex slack_vertex(const ProblemView& problem) {
  const std::size_t n = problem.local_cols();
  Vertex vertex{
      {std::vector(n, BasisStatus::at_lower), std::vector(problem.rows(), BasisStatus::basic)},
      {.x = Vector(n),
       .y = Vector(problem.rows()),
       .z = {problem.cost.begin(), problem.cost.end()}}};
  for (std::size_t j = 0; j < n; ++j) {
    const double cost = problem.sense() * problem.cost[j];
    if (cost < 0 || (cost == 0 && std::abs(problem.col_upper[j]) < std::abs(problem.col_lower[j])))
      vertex.basis.cols[j] = BasisStatus::at_upper;
  }
  return vertex;
}

}  // namespace skipm
