#include "newton/cost_model.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/blocks/schur_complement.hpp"
#include "linalg/factor/shared_cholesky.hpp"
#include "newton/precond/sketch_plan.hpp"

namespace skipm {
namespace {

constexpr double kDenseEntry = 12;      // An entry of a pass, which waits for memory.
constexpr double kSparseEntry = 30;     // The same, with an index and without vector code.
constexpr double kPair = 20;            // An update of the normal matrix from a sparse column.
constexpr double kSketchColumn = 600;   // Ranking and hashing a column.
constexpr double kSketchSquare = 1000;  // Its sums and solves, per entry of the factor.
constexpr double kExtraPasses = 6;      // What hybrid needs in an iteration beyond exact.

constexpr double kVectorColumn = 800;  // The outer method's work on one variable.
constexpr double kIterationOverhead = 1e6;

constexpr double kCholesky = 2;           // A multiply-add inside dpotrf.
constexpr double kSupernodal = 3;         // The same in a sparse factorisation with dense blocks,
constexpr double kSimplicial = 20;        // and in one without.
constexpr double kDoubleDouble = 40;      // The same in twice the precision.
constexpr double kDenseFactorEntry = 80;  // Clearing, reducing and solving, per entry of a factor.
constexpr double kSparseFactorEntry = 500;

constexpr double kCostPerSecond = 2e10;
constexpr double kSharedUpdate = 2.6;  // A multiply-add between two panels of a shared factor,
constexpr double kSharedPanel = 6;     // and within the one that the other ranks wait for.
constexpr double kSubstitution = 6;    // An entry of R in a triangular solve.

/// Sharing a factor must promise this much, since its many messages suffer from any slow rank.
constexpr double kSharingGain = 1.1;

constexpr double kIterationCollectives = 11;
constexpr double kHybridCollectives = 8;  // What hybrid needs beyond those.
constexpr double kMixedSolves = 12;       // The solves with R in an iteration of mixed.

double ranks_of(const Cluster& cluster) { return static_cast<double>(cluster.ranks); }

double share_of_double(Precision precision) { return precision == Precision::single ? 0.5 : 1; }

double forming_cost(const MatrixCounts& c) {
  const double in_block = c.block_entries * (c.block_entries / std::max(c.block_cols, 1.0) + 1) / 2;
  return c.block_cols * c.block_rows * (c.block_rows + 1) / 2 + kPair * (c.pairs - in_block);
}

double cholesky_cost(double m, std::size_t sharers, const Cluster& cluster, Precision precision) {
  const double share = share_of_double(precision);
  if (sharers == 1) return share * kCholesky * m * m * m / 6;
  const auto panel = static_cast<double>(shared_panel_rows(static_cast<std::size_t>(m)));
  return share * m * m *
             (kSharedUpdate * m / 6 / static_cast<double>(sharers) + kSharedPanel * panel / 4) +
         network_cost(cluster, m / panel);
}

/// Every rank sends a triangle, and receives one.
double dense_factor_cost(const MatrixCounts& c, const Cluster& cluster, Precision precision) {
  const double m = c.rows;
  const double share = share_of_double(precision);
  return cholesky_cost(m, sharing_for(m, cluster).ranks, cluster, precision) +
         m * m * kDenseFactorEntry / 2 + network_cost(cluster, 0, share * sizeof(double) * m * m);
}

/// One solve with R and one with Rᵀ. Shared ones add a sum, and two inner products of the Krylov
/// method.
double substitution_cost(double m, bool is_shared, const Cluster& cluster) {
  const double whole = kSubstitution * m * m;
  return is_shared ? whole / ranks_of(cluster) + network_cost(cluster, 3, 2 * sizeof(double) * m)
                   : whole;
}

/// A step of `mixed`, with its share of the solves with R that begin and end a run of steps.
double inner_step_cost(const MatrixCounts& c, const Cluster& cluster) {
  const bool is_shared = sharing_for(c.rows, cluster).solves;
  return pass_cost(c) / ranks_of(cluster) + 2 * substitution_cost(c.rows, is_shared, cluster) +
         network_cost(cluster, 1, 4 * sizeof(double) * c.rows) + 1;
}

}  // namespace

double network_cost(const Cluster& cluster, double collectives, double bytes) {
  return kCostPerSecond * cluster.seconds(collectives, bytes);
}

Sharing sharing_for(double rows, const Cluster& cluster) {
  if (cluster.ranks == 1) return {};
  const std::size_t most = std::min(cluster.ranks, most_sharers(static_cast<std::size_t>(rows)));
  const auto cost_with = [&](std::size_t sharers) {
    return cholesky_cost(rows, sharers, cluster, Precision::full);
  };
  // The inverse takes as many operations as the factor, here in single precision.
  const double inverse = kSharedUpdate * rows * rows * rows / 12 / ranks_of(cluster);
  const double gain =
      substitution_cost(rows, false, cluster) - substitution_cost(rows, true, cluster);
  return {.ranks = kSharingGain * cost_with(most) < cost_with(1) ? most : 1,
          .solves = inverse < kMixedSolves * gain};
}

double hybrid_cost(const MatrixCounts& c, const Cluster& cluster) {
  const double squares = c.rows * c.rows;
  const double kept = forming_cost(c) * std::min(1.0, 2 * c.rows / std::max(c.cols, 1.0));
  const double on_columns = kept + squares * (2 * c.rows + kSketchSquare) + kSketchColumn * c.cols +
                            kExtraPasses * pass_cost(c);
  const double pooled = pools_sketch(Precond::hybrid, {}, cluster.ranks) ? 4 * squares : 0;
  const double repeated = (1 - 1 / ranks_of(cluster)) * kExtraPasses * kSubstitution * squares;
  return on_columns / ranks_of(cluster) + repeated +
         dense_factor_cost(c, cluster, Precision::full) +
         network_cost(cluster, kHybridCollectives, sizeof(double) * pooled);
}

double pass_cost(const MatrixCounts& c) {
  return kDenseEntry * c.block_rows * c.block_cols + kSparseEntry * (c.entries - c.block_entries);
}

/// Short columns couple few rows, and only a core of those fills in. Its share of the rows is about
/// that of a random graph.
double iteration_cost(const MatrixCounts& c, const Cluster& cluster) {
  constexpr double kPasses = 5;
  constexpr double kHalfFullDegree = 12;
  const double degree = 2 * (c.pairs - c.entries) / std::max(c.rows, 1.0);
  const double core = degree / (degree + kHalfFullDegree);
  const double exact = forming_cost(c) / ranks_of(cluster) +
                       core * core * core * dense_factor_cost(c, cluster, Precision::full);
  return (kPasses * pass_cost(c) + kVectorColumn * c.cols) / ranks_of(cluster) +
         kVectorColumn * c.rows + kIterationOverhead +
         network_cost(cluster, kIterationCollectives, 2 * kPasses * sizeof(double) * c.rows) +
         std::min(exact, hybrid_cost(c, cluster));
}

double steps_saved_by_single(const MatrixCounts& c, const Cluster& cluster) {
  return (dense_exact_cost(c, cluster) - dense_exact_cost(c, cluster, Precision::single)) /
         inner_step_cost(c, cluster);
}

double dense_exact_cost(const MatrixCounts& c, const Cluster& cluster, Precision precision) {
  return (c.is_all_dense() ? share_of_double(precision) : 1) * forming_cost(c) / ranks_of(cluster) +
         dense_factor_cost(c, cluster, precision);
}

double sparse_exact_cost(const MatrixCounts& c, const FactorCounts& analysis, bool bordered,
                         const Cluster& cluster) {
  const double pairs = bordered ? c.pairs - c.long_pairs : c.pairs;
  return kPair * pairs / ranks_of(cluster) +
         sparse_factor_cost(analysis, analysis.is_supernodal()) +
         network_cost(cluster, 0, sizeof(double) * std::min(pairs, analysis.nonzeros));
}

/// On one rank MUMPS takes up to twice as long for the operations of a large factor, and four times
/// as long for the work on its entries, of which little is shared.
double mumps_ratio(const FactorCounts& analysis, const Cluster& cluster) {
  constexpr double kCollectives =
      500;  // For its tree of fronts, in a factorisation and its solves.
  const double on_entries = kSparseFactorEntry * analysis.nonzeros;
  const double operations = kSupernodal * analysis.flops / 2;
  return (2 * operations / ranks_of(cluster) + 4 * on_entries / std::sqrt(ranks_of(cluster)) +
          network_cost(cluster, kCollectives, sizeof(double) * analysis.nonzeros)) /
         (operations + on_entries + 1);
}

double sparse_factor_cost(const FactorCounts& analysis, bool frontal) {
  return (frontal ? kSupernodal : kSimplicial) * analysis.flops / 2 +
         kSparseFactorEntry * analysis.nonzeros;
}

double partial_cholesky_cost(double order, double pivots, double rows) {
  const double k = std::min(pivots, order);
  const double entries = k * (order - k / 2);
  return kCholesky * (k * k * (order / 2 - k / 3) + rows * rows * rows / 6) +
         (kDenseEntry + rows) * entries + order * rows * rows / 2;
}

double dense_quadratic_step_cost(double order, double pivots, double rows) {
  return kDenseEntry * order * (order + 2 * pivots + 3 * rows);
}

/// A sparse factor is taken to be a dense triangle, in its ratio of operations to entries, and then
/// a quarter as costly.
double finished_solve_cost(const MatrixCounts& counts, const Result& result) {
  const double cols = result.members > 0 ? static_cast<double>(result.members) : counts.cols;
  const auto nonzeros = static_cast<double>(result.factor_nonzeros);
  const bool is_dual =
      std::ranges::count(result.plan.transforms, "dualize", &Plan::Transform::name) > 0;
  const MatrixCounts whole = is_dual ? counts.of_transpose() : counts;
  const double factor =
      nonzeros > 0
          ? sparse_factor_cost({.flops = nonzeros * std::sqrt(nonzeros) / 4, .nonzeros = nonzeros},
                               true)
          : iteration_cost(whole.part(std::min(1.0, cols / std::max(whole.cols, 1.0))), {});
  const double iteration = kIterationOverhead + kVectorColumn * (cols + whole.rows) + factor;
  return result.passes * pass_cost(counts) + static_cast<double>(result.iterations + 2) * iteration;
}

/// The pivot row reads a row of A for each basic column, or fewer if A is sparse. The solves read a
/// factor and its updates, which have several times the entries of a sparse basis.
double pivot_cost(const MatrixCounts& counts, double basic) {
  constexpr double kSimplexVariable = 100;
  constexpr double kSparseFill = 4;
  const double length =
      std::min(kSparseFill * counts.entries / std::max(counts.cols, 1.0), counts.rows);
  return kSimplexVariable * (counts.rows + counts.cols) +
         pass_cost(counts) / 2 * basic / std::max(counts.rows, 1.0) + kSparseEntry * length * basic;
}

double extended_precision_ratio(const FactorCounts& analysis, double rows) {
  const double usual =
      sparse_factor_cost(analysis, analysis.is_supernodal()) + 2 * kVectorColumn * (rows + 1);
  return 1 + (kDoubleDouble * analysis.flops / 2 + kSparseFactorEntry * analysis.nonzeros) / usual;
}

double border_cost(double size, std::size_t ranks) {
  constexpr double kBlockWeight = 250;
  const double sharers = is_large_border(size) ? static_cast<double>(ranks) : 1;
  return size * size * (kCholesky * size / 6 / sharers + kSparseFactorEntry / 4) / kBlockWeight;
}

/// Its factor is taken to be dense. A step multiplies twice, since the true residual is measured.
double minres_cost(const MatrixCounts& c, double couplings) {
  constexpr double kSteps = 200;
  const double step = 4 * pass_cost(c) + kSparseEntry * (2 * couplings + c.rows * c.rows) +
                      kVectorColumn * (c.cols + c.rows) + kIterationOverhead / 10;
  return dense_exact_cost(c, {}) + kSteps * step;
}

/// It gains where long columns fill the normal matrix, and there are not many more of them than
/// rows.
bool augmented_may_pay(const MatrixCounts& c, double to_beat) {
  constexpr double kLeastFill = 10;
  constexpr double kMostColsPerRow = 4;
  return !c.is_all_dense() && c.pairs > kLeastFill * c.entries &&
         c.cols < kMostColsPerRow * c.rows && to_beat > kLeastFill * kSparseFactorEntry * c.entries;
}

/// A column makes a dense block of its own length in the normal matrix. In a border, each of its
/// entries is an entry of the factor.
double least_sparse_cost(const MatrixCounts& c, bool bordered, const Cluster& cluster) {
  const double per_pair = kPair / ranks_of(cluster);
  if (bordered) return per_pair * (c.pairs - c.long_pairs) + kSparseFactorEntry * c.longest;
  return per_pair * c.pairs +
         c.longest * c.longest * (kSupernodal * c.longest / 6 + kSparseFactorEntry / 2);
}

std::size_t affordable_correctors(const MatrixCounts& c, double factor_cost,
                                  double factor_entries) {
  const double solve =
      3 * kSparseEntry * (c.entries + 4 * (c.cols + c.rows)) + 2 * kSparseEntry * factor_entries;
  // One corrector if the factor costs two thirds of a solve, and one more for each doubling.
  constexpr double kMost = 4;
  return static_cast<std::size_t>(
      std::clamp(std::logb(std::max(1.0, 3 * factor_cost / (solve + 1))), 0.0, kMost));
}

/// The first two save about a fifth of the iterations, and later ones little. Only about every
/// other one is computed.
std::size_t affordable_mixed_correctors(const MatrixCounts& c, const Cluster& cluster) {
  constexpr double kSaving = 0.2;
  constexpr double kStepsInSolve = 4;  // With its first and last residual.
  const double solve = kStepsInSolve * inner_step_cost(c, cluster) + network_cost(cluster, 3) +
                       kIterationOverhead / 2;
  return kSaving * dense_exact_cost(c, cluster, Precision::single) < solve ? 0 : 2;
}

}  // namespace skipm
