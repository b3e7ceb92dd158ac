#include "newton/cost_model.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/blocks/schur_complement.hpp"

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

double forming_cost(const MatrixCounts& c) {
  const double in_block = c.block_entries * (c.block_entries / std::max(c.block_cols, 1.0) + 1) / 2;
  return c.block_cols * c.block_rows * (c.block_rows + 1) / 2 + kPair * (c.pairs - in_block);
}

double dense_factor_cost(const MatrixCounts& c) {
  return c.rows * c.rows * (kCholesky * c.rows / 6 + kDenseFactorEntry / 2);
}

/// What forming and factoring in single precision saves.
double single_precision_gain(const MatrixCounts& c) {
  return (c.is_all_dense() ? c.pairs / 2 : 0) + kCholesky * c.rows * c.rows * c.rows / 12;
}

}  // namespace

double hybrid_cost(const MatrixCounts& c) {
  const double kept = forming_cost(c) * std::min(1.0, 2 * c.rows / std::max(c.cols, 1.0));
  const double passes = kExtraPasses * pass_cost(c);
  return kept + c.rows * c.rows * (2 * c.rows + kSketchSquare) + kSketchColumn * c.cols + passes +
         dense_factor_cost(c);
}

double pass_cost(const MatrixCounts& c) {
  return kDenseEntry * c.block_rows * c.block_cols + kSparseEntry * (c.entries - c.block_entries);
}

/// Short columns couple few rows, and only a core of those fills in. Its share of the rows is about
/// that of a random graph.
double iteration_cost(const MatrixCounts& c) {
  constexpr double kPasses = 5;
  constexpr double kHalfFullDegree = 12;
  const double degree = 2 * (c.pairs - c.entries) / std::max(c.rows, 1.0);
  const double core = degree / (degree + kHalfFullDegree);
  const double exact = forming_cost(c) + core * core * core * dense_factor_cost(c);
  return kPasses * pass_cost(c) + kVectorColumn * (c.cols + c.rows) + kIterationOverhead +
         std::min(exact, hybrid_cost(c));
}

std::size_t affordable_mixed_steps(const MatrixCounts& c) {
  constexpr double kFewest = 4;  // Whoever asks for single precision should get some of it.
  constexpr double kMost = 100;
  const double step = pass_cost(c) + kDenseEntry * c.rows * c.rows + 1;
  return static_cast<std::size_t>(std::clamp(single_precision_gain(c) / step / 2, kFewest, kMost));
}

double dense_exact_cost(const MatrixCounts& c) { return forming_cost(c) + dense_factor_cost(c); }

double sparse_exact_cost(const MatrixCounts& c, const FactorCounts& analysis, bool bordered) {
  return kPair * (bordered ? c.pairs - c.long_pairs : c.pairs) +
         sparse_factor_cost(analysis, analysis.is_supernodal());
}

double sparse_factor_cost(const FactorCounts& analysis, bool frontal) {
  return (frontal ? kSupernodal : kSimplicial) * analysis.flops / 2 +
         kSparseFactorEntry * analysis.nonzeros;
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
  return dense_exact_cost(c) + kSteps * step;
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
double least_sparse_cost(const MatrixCounts& c, bool bordered) {
  if (bordered) return kPair * (c.pairs - c.long_pairs) + kSparseFactorEntry * c.longest;
  return kPair * c.pairs +
         c.longest * c.longest * (kSupernodal * c.longest / 6 + kSparseFactorEntry / 2);
}

std::size_t affordable_correctors(const MatrixCounts& c, double factor_cost,
                                  double factor_entries) {
  if (c.is_all_dense()) return 0;  // The hybrid sketch is the cure for a costly dense factor.
  const double solve =
      3 * kSparseEntry * (c.entries + 4 * (c.cols + c.rows)) + 2 * kSparseEntry * factor_entries;
  // One corrector if the factor costs two thirds of a solve, and one more for each doubling.
  constexpr double kMost = 4;
  return static_cast<std::size_t>(
      std::clamp(std::logb(std::max(1.0, 3 * factor_cost / (solve + 1))), 0.0, kMost));
}

}  // namespace skipm
