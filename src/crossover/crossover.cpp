#include "crossover/crossover.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crossover/active_set.hpp"
#include "crossover/optimal_face.hpp"
#include "crossover/simplex/simplex.hpp"
#include "linalg/ranking.hpp"
#include "problem/quality.hpp"

namespace skipm {
namespace {

/// The columns at a bound that are candidates, for each row. They are what stops a dual push.
constexpr std::size_t kNearSparse = 8;
constexpr std::size_t kNearDense = 3;
constexpr std::size_t kNearDenseAgain = 1;  // From a basis there is no push.
constexpr std::size_t kLeastNear = 200;

/// After a failure, with this many times the candidates.
constexpr std::size_t kMoreCandidates = 8;

constexpr std::size_t kMostPricings = 60;

/// Pivots for each row, and besides.
constexpr std::size_t kCrossoverPivots = 30;
constexpr std::size_t kReoptimizingPivots = 3;
constexpr std::size_t kSparePivots = 2000;

/// A missing bound gives way to the other.
double nonbasic_value(BasisStatus& status, double lower, double upper) {
  if (status == BasisStatus::at_upper ? std::isinf(upper) : std::isfinite(lower)) {
    status = std::isfinite(lower) ? BasisStatus::at_lower : BasisStatus::at_zero;
  } else {
    status = std::isfinite(upper) ? BasisStatus::at_upper : BasisStatus::at_zero;
  }
  return status == BasisStatus::at_lower ? lower : status == BasisStatus::at_upper ? upper : 0;
}

/// Puts the columns that are not basic where their statuses say. Returns the same for the rows.
Vector set_nonbasic(const ProblemView& p, Vertex& vertex) {
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    BasisStatus& status = vertex.basis.cols[j];
    if (status != BasisStatus::basic)
      vertex.solution.x[j] = nonbasic_value(status, p.col_lower[j], p.col_upper[j]);
  }
  Vector values(p.rows());
  for (std::size_t i = 0; i < values.size(); ++i) {
    BasisStatus& status = vertex.basis.rows[i];
    if (status != BasisStatus::basic)
      values[i] = nonbasic_value(status, p.row_lower[i], p.row_upper[i]);
  }
  return values;
}

/// Sets z to the reduced costs, as far as the statuses allow them. Returns the products of x and y.
Products complete(const Criteria& criteria, Vertex& vertex) {
  const ProblemView& p = criteria.problem;
  auto& [basis, solution] = vertex;
  for (std::size_t i = 0; i < p.rows(); ++i) {
    solution.y[i] =
        allowed_by(basis.rows[i], p.row_lower[i] == p.row_upper[i], p.sense(), solution.y[i]);
  }
  Products products(criteria.comm, p.matrix, solution.x, solution.y);
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    solution.z[j] =
        allowed_by(basis.cols[j], p.is_fixed(j), p.sense(), p.cost[j] - products.price[j]);
    if (p.is_fixed(j) && basis.cols[j] != BasisStatus::basic) {
      basis.cols[j] =
          p.sense() * solution.z[j] >= 0 ? BasisStatus::at_lower : BasisStatus::at_upper;
    }
  }
  return products;
}

/// Rounds of pivots on the root and pricing on all ranks.
class BasisSearch {
 public:
  BasisSearch(Context& context, const Criteria& criteria, Vertex vertex, std::size_t pivots_per_row,
              Simplex::Values values = Simplex::Values::computed)
      : context_(context),
        criteria_(criteria),
        comm_(criteria.comm),
        problem_(criteria.problem),
        first_col_(comm_.sum_before(problem_.local_cols())),
        vertex_(std::move(vertex)),
        most_pivots_(pivots_per_row * problem_.rows() + kSparePivots),
        values_(values) {}

  /// The basic columns, and `count` of the others whose `forces` hold them least at their bounds.
  void choose_candidates(ConstSpan forces, std::size_t count) {
    LowestScores nearest(count, first_col_);
    for (std::size_t j = 0; j < forces.size(); ++j) {
      if (vertex_.basis.cols[j] == BasisStatus::basic) {
        cols_.push_back(j);
      } else if (!problem_.is_fixed(j)) {
        nearest.offer(j, score(j, forces[j]));
      }
    }
    cols_ = united(cols_, nearest.over_ranks(comm_));
  }

  /// Until this is done, `basic` in the vertex means only that a variable is between its bounds.
  bool push(ConstSpan row_values) {
    // Each of those may take a pivot of its own.
    most_pivots_ += comm_.sum(
        static_cast<std::size_t>(std::ranges::count(vertex_.basis.cols, BasisStatus::basic)));
    return pivot(row_values,
                 [](Simplex& simplex, const Indices& /*basis*/) { return simplex.cross_over(); });
  }

  bool reoptimize() {
    Vector row_values = set_nonbasic(problem_, vertex_);
    if (values_ == Simplex::Values::carried) {
      const Vector activity = activity_of(comm_, problem_.matrix, vertex_.solution.x);
      for (std::size_t i = 0; i < activity.size(); ++i) {
        if (vertex_.basis.rows[i] == BasisStatus::basic) row_values[i] = activity[i];
      }
    }
    return pivot(row_values,
                 [](Simplex& simplex, const Indices& basis) { return simplex.reoptimize(basis); });
  }

  /// Goes on from an optimum of the candidates to one of all columns.
  VertexSearch finish(bool is_sound) && {
    for (std::size_t round = 0; is_sound && round < kMostPricings; ++round) {
      const Products products = complete(criteria_, vertex_);
      if (take_in_violated(products)) {
        is_sound = !context_.must_stop() && reoptimize();
        continue;
      }
      const Quality quality = measure(criteria_, vertex_.solution, products).quality;
      if (worst_error(quality) > criteria_.tolerance) break;
      return {std::move(vertex_), quality, pivots_};
    }
    return {.pivots = pivots_};
  }

 private:
  /// What a move by its scale would cost a column that is not basic. It has no unit.
  [[nodiscard]] double score(std::size_t j, double reduced_cost) const {
    const BasisStatus status = vertex_.basis.cols[j];
    const double cost = problem_.sense() * reduced_cost * criteria_.scales.variables[j];
    if (status == BasisStatus::at_zero) return -std::abs(cost);
    return status == BasisStatus::at_lower ? cost : -cost;
  }

  template <typename Run>
  bool pivot(ConstSpan row_values, Run run) {
    Candidates candidates(criteria_, context_.cluster(), cols_, vertex_, row_values);
    std::optional<Simplex> simplex;
    bool is_optimal = false;
    candidates.work_on_root([&](LocalLp& lp, const Indices& basis) {
      simplex.emplace(
          lp,
          [&](bool is_pivot) {
            return (!is_pivot || ++pivots_ <= most_pivots_) && !context_.must_stop_here();
          },
          values_);
      is_optimal = run(*simplex, basis) == Simplex::Outcome::optimal;
    });
    pivots_ = comm_.agree(pivots_);
    if (!comm_.agree(is_optimal)) return false;
    candidates.scatter([&](std::size_t j) { return simplex->is_basic(j); }, vertex_);
    return true;
  }

  /// If any column that is no candidate is violated, the most violated and the nearest become ones.
  bool take_in_violated(const Products& products) {
    LowestScores best(std::max(problem_.rows(), kLeastNear), first_col_);
    bool is_violated = false;
    auto candidate = cols_.begin();
    for (std::size_t j = 0; j < problem_.local_cols(); ++j) {
      if (candidate != cols_.end() && *candidate == j) {
        ++candidate;
      } else if (!problem_.is_fixed(j)) {
        const double cost = score(j, problem_.cost[j] - products.price[j]);
        best.offer(j, cost);
        is_violated = is_violated || (cost < 0 && -cost / criteria_.scales.variables[j] >
                                                      dual_tolerance_of(criteria_, j) +
                                                          kSumRounding * products.price_terms[j]);
      }
    }
    if (!comm_.any(is_violated)) return false;
    cols_ = united(cols_, best.over_ranks(comm_));
    return true;
  }

  Context& context_;
  const Criteria& criteria_;
  const Communicator& comm_;
  const ProblemView& problem_;
  std::size_t first_col_;
  Vertex vertex_;
  Indices cols_;  ///< The candidates.
  std::size_t pivots_ = 0;
  std::size_t most_pivots_;
  Simplex::Values values_;
};

std::size_t near_count(const MatrixCounts& counts, std::size_t if_dense = kNearDense) {
  const auto rows = static_cast<std::size_t>(counts.rows);
  return std::max((counts.is_all_dense() ? if_dense : kNearSparse) * rows, kLeastNear);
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
    BasisSearch search(context, criteria, start, kCrossoverPivots, values);
    search.choose_candidates(forces, count);
    const bool is_sound = search.push(row_values);
    VertexSearch result = std::move(search).finish(is_sound);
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

VertexSearch reoptimize(Context& context, const Criteria& criteria, Vertex last) {
  for (std::size_t i = 0; i < criteria.problem.rows(); ++i) {
    if (criteria.problem.is_free_row(i) && last.basis.rows[i] != BasisStatus::basic) return {};
  }
  const Vector forces = last.solution.z;
  BasisSearch search(context, criteria, std::move(last), kReoptimizingPivots);
  search.choose_candidates(
      forces, near_count(criteria.problem.analysis->counts(criteria.comm), kNearDenseAgain));
  const bool is_sound = search.reoptimize();
  return std::move(search).finish(is_sound);
}

std::optional<Solution> basic_solution(const Criteria& criteria, const Basis& basis) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  const Vector zeros(problem.local_cols());
  Vertex vertex{basis, {.x = zeros, .y = Vector(problem.rows()), .z = zeros}};
  const Vector row_values = set_nonbasic(problem, vertex);
  const Indices basic = indices_where(
      zeros.size(), [&](std::size_t j) { return basis.cols[j] == BasisStatus::basic; });
  Candidates candidates(criteria, {}, basic, vertex, row_values);
  std::optional<Simplex> simplex;
  bool is_regular = false;
  candidates.work_on_root([&](LocalLp& lp, const Indices& variables) {
    is_regular = simplex.emplace(lp, nullptr).evaluate(variables);
  });
  if (!comm.agree(is_regular)) return std::nullopt;
  candidates.scatter([&](std::size_t j) { return simplex->is_basic(j); }, vertex);
  complete(criteria, vertex);
  return std::move(vertex.solution);
}

}  // namespace skipm
