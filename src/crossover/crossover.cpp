#include "crossover/crossover.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crossover/active_set.hpp"
#include "crossover/optimal_face.hpp"
#include "crossover/simplex/simplex.hpp"

namespace skipm {
namespace {

/// The columns at a bound that are candidates, for each row. They are what stops a dual push.
constexpr std::size_t kNearSparse = 8;
constexpr std::size_t kNearDense = 3;
/// After a failure, with this many times the candidates.
constexpr std::size_t kMoreCandidates = 8;

/// Pivots for each row, and besides.
constexpr std::size_t kCrossoverPivots = 30;
constexpr std::size_t kSparePivots = 2000;

std::size_t near_count(const MatrixCounts& counts) {
  const auto rows = static_cast<std::size_t>(counts.rows);
  return std::max((counts.is_all_dense() ? kNearDense : kNearSparse) * rows, kLeastNear);
}

}  // namespace

VertexSearch cross_over(Context& context, const Criteria& criteria, Solution interior,
                        const InteriorSolver& solver) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  Vector row_values = activity_of(comm, problem.matrix, interior.x);
  ActiveSet active = guess_active_set(criteria, interior, row_values);
  make_complementary(problem, active, interior);
  Vector forces = interior.z;
  if (is_large_face(criteria, active)) {
    context.note("the optimum is far from unique: looking for a corner of it");
    if (move_to_corner(criteria, solver, active, interior.x, forces)) {
      row_values = activity_of(comm, problem.matrix, interior.x);
    }
  }
  for (std::size_t i = 0; i < row_values.size(); ++i) {
    const double lower = problem.row_lower[i];
    const double upper = problem.row_upper[i];
    row_values[i] = active.rows[i] == BasisStatus::basic ? std::clamp(row_values[i], lower, upper)
                                                         : bound_at(active.rows[i], lower, upper);
  }

  const Vertex start{std::move(active), std::move(interior)};
  const std::size_t cols = comm.sum(problem.local_cols());
  std::size_t pivots = 0;
  const std::size_t few = near_count(problem.analysis->counts(comm));
  for (const auto& [count, values] : {std::pair(few, Simplex::Values::computed),
                                      {kMoreCandidates * few, Simplex::Values::computed},
                                      {kMoreCandidates * few, Simplex::Values::carried}}) {
    if (count > few && few >= cols && values == Simplex::Values::computed) continue;
    if (context.must_stop()) break;
    const auto must_stop = [&] { return context.must_stop_here(); };
    std::unique_ptr<Candidates> candidates;
    BasisSearch search(
        criteria,
        {context.cluster(), must_stop, kCrossoverPivots * problem.rows() + kSparePivots, values},
        start, candidates);
    search.choose_candidates(forces, count);
    // The problem has an optimum, so an infeasible one is a failure of the pivots.
    if (search.push(row_values) != Simplex::Outcome::optimal) {
      pivots += search.pivots();
      continue;
    }
    VertexSearch result = std::move(search).finish(Simplex::Outcome::optimal);
    result.pivots = pivots += result.pivots;
    if (result.vertex) return result;
  }
  return {.pivots = pivots};
}

double crossover_bytes(const MatrixCounts& counts, const Cluster& cluster) {
  const auto ranks = static_cast<double>(cluster.ranks);
  // The points, products and scales of a column, and a variable of the simplex method with its
  // copies.
  constexpr double kBytesPerColumn = 130;
  constexpr double kBytesPerVariable = 250;
  // Sparse candidates have a transpose, and a sparse basis has a factor with its updates.
  constexpr double kSparseCopies = 2;
  const double candidates =
      std::min(counts.cols, counts.rows + static_cast<double>(near_count(counts)));
  const MatrixCounts chosen = counts.part(candidates / std::max(counts.cols, 1.0));
  const bool is_shared = shares_pricing(chosen, cluster);
  const double held = chosen.bytes() / (is_shared ? ranks : 1);
  const double basic = chosen.bytes() * std::min(1.0, counts.rows / std::max(candidates, 1.0));
  // A dense basis is held as a sparse copy, as an LU factor, and in as many updates again.
  const double basis = (12 + 8 + 16) * counts.rows * std::min(counts.rows, counts.cols);
  return kBytesPerColumn * counts.cols / ranks + kBytesPerVariable * (candidates + counts.rows) +
         (is_shared ? basic : 0) +
         (counts.is_all_dense() ? held + basis : kSparseCopies * (held + basic));
}

std::optional<Solution> basic_solution(const Criteria& criteria, const Basis& basis) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  const Vector zeros(problem.local_cols());
  Vertex vertex{basis, {.x = zeros, .y = Vector(problem.rows()), .z = zeros}};
  const Vector row_values = set_nonbasic(problem, vertex);
  const Indices basic = indices_where(
      zeros.size(), [&](std::size_t j) { return basis.cols[j] == BasisStatus::basic; });
  Candidates candidates(comm, problem, {}, basic);
  candidates.load(criteria, vertex, row_values);
  bool is_regular = false;
  candidates.work_on_root([&](Simplex& simplex, const Indices& variables) {
    is_regular = simplex.evaluate(variables);
  });
  if (!comm.agree(is_regular)) return std::nullopt;
  candidates.scatter(problem, vertex);
  complete(criteria, vertex);
  return std::move(vertex.solution);
}

}  // namespace skipm
