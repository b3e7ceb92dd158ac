#include "crossover/reoptimizer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "newton/cost_model.hpp"
#include "problem/certificates.hpp"

namespace skipm {
namespace {

/// The pivots may cost this share of an interior solve, which is what they add if they fail. So
/// many are always allowed, since the counts say little of a small problem.
constexpr double kShareOfInterior = 0.6;
constexpr double kFewestPivots = 50;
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
  const double cost = finished_solve_cost(counts, interior) +
                      static_cast<double>(interior.pivots) * pivot_cost(first_candidates(counts));
  // A warm start may have been lucky.
  interior_cost_ = std::max(cost, interior_cost_ / 2);
}

std::size_t Reoptimizer::affordable_pivots(const MatrixCounts& counts) const {
  const MatrixCounts few = first_candidates(counts);
  const double interior =
      interior_cost_ > 0
          ? interior_cost_
          : kUsualIterations * (counts.is_all_dense() ? iteration_cost(few, {}) : pass_cost(few));
  return static_cast<std::size_t>(
      std::max(kFewestPivots, kShareOfInterior * interior / pivot_cost(few)));
}

VertexSearch Reoptimizer::solve(const Criteria& criteria, const Setting& setting, Vertex last) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  if (has_crossed_bounds(criteria)) return {};
  const MatrixCounts& counts = problem.analysis->counts(comm);
  const double near = first_near(counts);
  auto kept = static_cast<double>(
      comm.sum(candidates_ ? candidates_->cols().size() : earlier_cols_.size()));
  if (kept > kMostCandidateGrowth * (counts.rows + near)) {
    candidates_.reset();
    earlier_cols_.clear();
    kept = 0;
  }

  const Vector forces = last.solution.z;
  BasisSearch search(criteria, {setting.cluster, setting.must_stop_here, affordable_pivots(counts)},
                     std::move(last), candidates_);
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
  return result;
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
