#include "transform/low_rank/dependent_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <new>
#include <stdexcept>

#include "linalg/dense/blas.hpp"
#include "linalg/sketch/sketcher.hpp"
#include "parallel/memory.hpp"
#include "parallel/narrow.hpp"
#include "transform/subproblem.hpp"

namespace skipm {
namespace {

/// A rank is believed only if the sketch has this many rows more.
constexpr std::size_t kOversampling = 8;

/// Unasked, the search is for a rank below this share of at least so many equations.
constexpr std::size_t kEquationsPerRank = 4;
constexpr std::size_t kLeastEquations = 64;

/// The sketch takes memory on every rank, which this bound on the rank limits.
constexpr std::size_t kHighestLowRank = 2000;

/// A first sketch of so many columns for each equation mostly shows that the rank is high.
constexpr std::size_t kSampledPerEquation = 4;

/// From this many equations on, a sketch of them all would outweigh a share of a distributed
/// factor.
constexpr std::size_t kBlockFirstFrom = 2000;

/// Enough for a sketch to keep the rank even where a few columns carry it.
constexpr std::size_t kReliableNonzeros = 8;

// Relative sizes: of a pivot of the sketch's Gram matrix and of the sketch itself that count as
// zero, of a right-hand side's mismatch that does not, and of a multiplier that is rounding error.
constexpr double kZeroSquaredPivot = 1e-13;
constexpr double kZeroPivot = 1e-11;
constexpr double kMismatch = 1e-9;
constexpr double kNoise = 1e-12;

/// W Aᵀ for the equations, by columns, each of which is scaled to length 1.
struct SketchedRows {
  std::size_t height = 0;
  Vector values;
  Vector lengths;
};

SketchedRows sketch_rows(const Communicator& comm, const ConstraintMatrix& matrix,
                         IndexSpan equations, ConstSpan weights, const SketchShape& shape) {
  const std::size_t m = matrix.rows();
  require_memory(comm, 24 * static_cast<double>(shape.rows * m), "the search for the rank");
  const Indices all = indices_where(matrix.cols(), [&](std::size_t j) { return weights[j] > 0; });
  const auto sketcher = make_hashing_sketcher(comm, matrix);
  sketcher->form(shape, all, weights);
  Vector whole(sketcher->local_rows().size() * comm.size());
  comm.gather_all(sketcher->local_rows(), whole);

  SketchedRows sketch{.height = shape.rows, .values = {}, .lengths = {}};
  for (const std::size_t i : equations) {
    for (std::size_t r = 0; r < shape.rows; ++r) sketch.values.push_back(whole[r * m + i]);
    const Span column = Span(sketch.values).last(shape.rows);
    divide(column, sketch.lengths.emplace_back(norm(column) > 0 ? norm(column) : 1));
  }
  return sketch;
}

/// A positive code only tells that the matrix is singular.
void check_lapack(int code) {
  if (code == LAPACK_WORK_MEMORY_ERROR) throw std::bad_alloc();
  if (code < 0) throw std::runtime_error("LAPACK failed in the search for the rank");
}

/// Never above the true rank, and far cheaper than a pivoted QR factorisation.
std::size_t rough_rank(const SketchedRows& sketch) {
  SquareMatrix gram(sketch.height);
  add_outer_products(sketch.values, Precision::full, gram);
  std::vector<int> pivots(sketch.height);
  int rank = 0;
  const double largest = max_norm({gram.data(), sketch.height * sketch.height});
  check_lapack(LAPACKE_dpstrf(LAPACK_COL_MAJOR, 'U', to_int(sketch.height), gram.data(),
                              gram.stride(), pivots.data(), &rank, kZeroSquaredPivot * largest));
  return static_cast<std::size_t>(rank);
}

/// The rank of a square block of a dense matrix, with evenly spaced lines. Collective.
std::size_t rank_of_block(const Communicator& comm, const Matrix& matrix, IndexSpan equations,
                          std::size_t order) {
  const Share cols = share_of(comm, matrix.cols());
  SketchedRows block{.height = order, .values = Vector(order * order), .lengths = {}};
  for (std::size_t k = 0; k < order; ++k) {
    const std::size_t j = k * cols.global / order;
    if (j < cols.first || j >= cols.end()) continue;
    const Column column = matrix.column(j - cols.first);
    for (std::size_t r = 0; r < order; ++r)
      block.values[k * order + r] = column.in_row(equations[r * equations.size() / order]);
  }
  comm.sum_to_root(block.values);
  return comm.agree(comm.is_root() ? rough_rank(block) : 0);
}

/// Reorders `equations` so that the first k span the rest, and returns k. Column j ≥ k of the
/// sketch then begins with the weights that make it from those k.
std::size_t interpolate(SketchedRows& sketch, std::vector<std::size_t>& equations) {
  const int height = to_int(sketch.height);
  const std::size_t count = equations.size();
  std::vector<int> pivots(count);
  Vector reflectors(sketch.height);
  check_lapack(LAPACKE_dgeqp3(LAPACK_COL_MAJOR, height, to_int(count), sketch.values.data(), height,
                              pivots.data(), reflectors.data()));
  const std::vector<std::size_t> unordered = equations;
  const Vector lengths = sketch.lengths;
  for (std::size_t j = 0; j < count; ++j) {
    equations[j] = unordered[static_cast<std::size_t>(pivots[j] - 1)];
    sketch.lengths[j] = lengths[static_cast<std::size_t>(pivots[j] - 1)];
  }

  std::size_t k = 0;
  while (k < std::min(sketch.height, count) &&
         std::abs(sketch.values[k * (sketch.height + 1)]) > kZeroPivot) {
    ++k;
  }
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, to_int(k),
              to_int(count - k), 1.0, sketch.values.data(), height,
              sketch.values.data() + k * sketch.height, height);
  return k;
}

/// y ← the multipliers that cancel the dependent equation whose right-hand side is furthest from
/// following. It stays zero if all follow.
void find_mismatch(const SketchedRows& sketch, IndexSpan equations, std::size_t rank, ConstSpan b,
                   Span y) {
  double worst = kMismatch;
  for (std::size_t j = rank; j < equations.size(); ++j) {
    const auto for_each_multiplier = [&](auto visit) {
      visit(equations[j], 1 / sketch.lengths[j]);
      for (std::size_t k = 0; k < rank; ++k) {
        const double weight = sketch.values[k + j * sketch.height];
        if (std::abs(weight) > kNoise) visit(equations[k], -weight / sketch.lengths[k]);
      }
    };
    double gain = 0;
    double terms = 0;
    for_each_multiplier([&](std::size_t i, double multiplier) {
      gain += multiplier * b[i];
      terms += std::abs(multiplier * b[i]);
    });
    if (std::abs(gain) <= worst * terms) continue;
    worst = std::abs(gain) / terms;
    set_zero(y);
    for_each_multiplier([&](std::size_t i, double multiplier) { y[i] = multiplier / gain; });
  }
}

}  // namespace

Proposal drop_dependent_rows(Context& context, const ProblemView& problem, Switch when,
                             std::uint64_t seed) {
  const Communicator& comm = context.comm();
  Indices equations = indices_where(
      problem.rows(), [&](std::size_t i) { return problem.row_lower[i] == problem.row_upper[i]; });
  const bool asked = when == Switch::on;
  const bool promising = when == Switch::automatic &&
                         problem.analysis->counts(comm).is_all_dense() &&
                         equations.size() >= kLeastEquations;
  if (equations.empty() || !(asked || promising)) return {};

  Vector weights(problem.local_cols(), 1);
  const Vector rows = scattered(Vector(equations.size(), 1), equations, problem.rows());
  const ConstraintMatrix matrix(comm, problem.analysis, {.rows = rows, .cols = weights}, {});
  std::size_t height = equations.size() + kOversampling;
  if (!asked) {
    const std::size_t most = std::min(equations.size() / kEquationsPerRank, kHighestLowRank);
    if (equations.size() >= kBlockFirstFrom &&
        rank_of_block(comm, problem.matrix, equations, most + kOversampling) > most) {
      return {};
    }
    const auto rank_of = [&](ConstSpan included) {
      const SketchedRows rough = sketch_rows(comm, matrix, equations, included,
                                             {.rows = most + kOversampling, .seed = seed});
      return comm.agree(comm.is_root() ? rough_rank(rough) : 0);
    };
    // A few of the columns mostly show that the rank is high.
    const Share& cols = matrix.structural();
    const std::size_t stride = cols.global / (kSampledPerEquation * equations.size()) + 1;
    Vector sample(cols.local);
    for (std::size_t j = (stride - cols.first % stride) % stride; j < cols.local; j += stride)
      sample[j] = 1;
    if (stride > 1 && rank_of(sample) > most) return {};
    const std::size_t least = rank_of(weights);
    if (least > most) return {};
    height = 2 * (least + kOversampling);
  }

  weights = matrix.structural_norms();  // A small column counts for the rank as much as any.
  for (double& weight : weights) weight = std::isnormal(weight) ? 1 / weight : 0;
  SketchedRows sketch =
      sketch_rows(comm, matrix, equations, weights,
                  {.rows = height, .nonzeros = kReliableNonzeros, .seed = seed, .draw = 1});
  std::size_t rank = 0;
  Vector y(problem.rows());
  if (comm.is_root()) {
    rank = interpolate(sketch, equations);
    find_mismatch(sketch, equations, rank, problem.row_lower, y);
  }
  rank = comm.agree(rank);
  if (rank + kOversampling > height || rank == equations.size()) return {};
  context.note(fmt::format("{} equations have the rank {}", equations.size(), rank));
  comm.broadcast(Span(y));
  if (max_norm(y) > 0) return {.ray = Ray{Ray::Kind::farkas, std::move(y)}};

  comm.broadcast(std::span(equations));
  std::vector<bool> follows(problem.rows());
  for (const std::size_t i : IndexSpan(equations).subspan(rank)) follows[i] = true;
  return {std::make_unique<Subproblem>(
      comm, problem, indices_where(problem.rows(), [&](std::size_t i) { return !follows[i]; }),
      indices_where(problem.local_cols(), [](std::size_t /*j*/) { return true; }))};
}

}  // namespace skipm
