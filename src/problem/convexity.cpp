#include "problem/convexity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/factor/partial_cholesky.hpp"
#include "linalg/matrix/assembly.hpp"
#include "linalg/matrix/hessian.hpp"
#include "linalg/matrix/transpose.hpp"
#include "linalg/random.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// A singular Q that was computed or printed is a little indefinite. So it may differ from a
/// semidefinite one by this share of each entry.
constexpr double kComputedError = 1e-10;
/// The same for one that was computed in single precision.
constexpr double kSingleError = 5e-7;
/// Between near bounds a little negative curvature can gain only a little. There six digits will
/// do, as long as the variable's term of the objective could not change by more than this.
constexpr double kPrintedError = 5e-6;
constexpr double kMostHiddenGain = 1e-2;

/// A Q that needs a penalty may have each entry off by this share, as three printed digits are.
constexpr double kRoundedError = 5e-3;
/// The weights to try for it, beside the diagonal of Q. A larger one costs accuracy.
constexpr std::array kPenalties{1e-1, 1e1, 1e3};

/// Mirror entries differ by this share of their column in a product such as BᵀB,
constexpr double kComputedAsymmetry = 1e-12;
/// and by this one after rounding to six digits or to single precision.
constexpr double kPrintedAsymmetry = 2e-5;

constexpr std::string_view kConvexityTest = "the test that Q is semidefinite";

std::vector<Triplet> triplets_of(const SparseColumns& q, std::size_t first_col, double factor) {
  std::vector<Triplet> entries;
  for (std::size_t j = 0; j < local_cols(q); ++j) {
    for_each_entry(q, j, [&](std::size_t i, double value) {
      entries.push_back({.col = first_col + j, .row = i, .value = factor * value});
    });
  }
  return entries;
}

/// Whether Q equals its transpose bit for bit. Each pair of mirror entries cancels in a sum of
/// hashes, which takes one pass where a transpose takes a sort.
bool is_exactly_symmetric(const Communicator& comm, const SparseColumns& q, std::size_t first_col) {
  std::size_t sum = 0;
  for (std::size_t k = 0; k < local_cols(q); ++k) {
    const std::size_t j = first_col + k;
    for_each_entry(q, k, [&](std::size_t i, double value) {
      const std::size_t hash = scrambled(scrambled(scrambled(std::min(i, j)) + std::max(i, j)) +
                                         std::bit_cast<std::uint64_t>(value));
      if (i != j) sum += i < j ? hash : -hash;
    });
  }
  const Indices sums = comm.of_all_ranks(sum);
  return std::reduce(sums.begin(), sums.end()) == 0;
}

/// (Q + sign Qᵀ) / 2
SparseColumns with_transpose(const Communicator& comm, const SparseColumns& q, const Share& cols,
                             double sign) {
  std::vector<Triplet> entries = triplets_of(q, cols.first, 0.5);
  for (std::size_t k = 0, count = entries.size(); k < count; ++k) {
    const Triplet entry = entries[k];
    entries.push_back({.col = entry.row, .row = entry.col, .value = sign * entry.value});
  }
  return assemble_square(comm, cols, std::move(entries));
}

std::string refusal(const ProblemView& problem, std::string_view cause) {
  return fmt::format("the objective is not {}: {}",
                     problem.maximize ? "concave, as a maximised one must be" : "convex", cause);
}

/// Scales `hessian` to ones on the diagonal, and to zero where a variable is fixed.
void normalize(const Communicator& comm, const ProblemView& problem, Hessian& hessian) {
  Vector scale = problem.movable();
  hessian.scale(problem.sense(), scale);
  const bool all_have_squares =
      !comm.any(std::ranges::any_of(hessian.diagonal(), [](double q) { return q <= 0; }));
  const Vector sizes = all_have_squares ? Vector() : hessian.absolute_times(scale);
  fail_together(comm, [&] {
    for (std::size_t j = 0; j < scale.size(); ++j) {
      const double q = hessian.diagonal()[j];
      scale[j] = q > 0 ? 1 / std::sqrt(q) : 0;
      if (q > 0 || sizes[j] == 0) continue;
      const std::size_t column = hessian.cols().first + j;
      throw InputError(refusal(
          problem,
          q < 0 ? fmt::format("Q has {} on the diagonal in column {}", problem.sense() * q, column)
                : fmt::format("column {} is in a product, but has no square", column)));
    }
  });
  hessian.scale(1, scale);
}

bool has_dense_factor(const Communicator& comm, const Hessian& hessian, ConstSpan diagonal,
                      FunctionRef<bool()> must_stop) {
  const DenseHessian q(comm, hessian);
  require_memory(comm, PartialCholesky::bytes(static_cast<double>(q.share().global), comm.size()),
                 kConvexityTest);
  PartialCholesky factor(comm, q);
  factor.begin(gathered(diagonal, q.variables()));
  // Each rank offers its variables in order, so all have a part in each panel.
  Vector scores(q.share().local);
  for (std::size_t k = 0; k < scores.size(); ++k) scores[k] = 1 / static_cast<double>(k + 1);
  while (!factor.is_complete() && !comm.any(must_stop())) {
    if (!factor.add_panel(scores)) return false;
  }
  return true;
}

/// Also true if the factorisation is cut short.
bool has_cholesky_factor(const Communicator& comm, const Hessian& hessian, ConstSpan diagonal,
                         FunctionRef<bool()> must_stop) {
  if (DenseHessian::order_if_dense(comm, hessian) > 0)
    return has_dense_factor(comm, hessian, diagonal, must_stop);
  SparseTriangle local;
  for (std::size_t j = 0; j < diagonal.size(); ++j) {
    const std::size_t col = hessian.global_index(j);
    local.push(col, diagonal[j]);
    for_each_entry(hessian.couplings(), j, [&](std::size_t slot, double q) {
      if (hessian.global_index(slot) > col) local.push(hessian.global_index(slot), q);
    });
    local.end_column();
  }
  SparseTriangle whole = join_on_root(comm, local);
  std::optional<SparseFactor> factor;
  on_root(comm, [&] { factor.emplace(whole); });
  require_memory(comm, factor ? sparse_factor_bytes(factor->counts().nonzeros) : 0, kConvexityTest);
  return comm.agree(!factor || factor->factor(must_stop) || must_stop());
}

/// The range of each variable, by its bounds or by a row that limits it, as a budget does weights
/// that are not negative.
Vector implied_widths(const Communicator& comm, const ProblemView& problem) {
  const std::size_t m = problem.rows();
  Vector extremes(2 * m);  // The least value of each row, and then the most.
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    for_each_entry(problem.matrix, j, [&](std::size_t i, double a) {
      extremes[i] += a * (a > 0 ? problem.col_lower[j] : problem.col_upper[j]);
      extremes[m + i] += a * (a > 0 ? problem.col_upper[j] : problem.col_lower[j]);
    });
  }
  count_passes(comm, problem.matrix, 2);
  comm.sum_each(extremes);
  Vector widths(problem.local_cols());
  for (std::size_t j = 0; j < widths.size(); ++j) {
    widths[j] = problem.col_upper[j] - problem.col_lower[j];
    for_each_entry(problem.matrix, j, [&](std::size_t i, double a) {
      for (const double room :
           {problem.row_upper[i] - extremes[i], extremes[m + i] - problem.row_lower[i]}) {
        if (room > 0) widths[j] = std::min(widths[j], room / std::abs(a));
      }
    });
  }
  return widths;
}

/// Whether Q seems to have been computed in single precision: all its entries are such numbers, and
/// most use all their bits.
bool is_single_precision(const Communicator& comm, const SparseColumns& q) {
  constexpr int kShortBits = 16;
  std::array<std::size_t, 3> counts{0, 0, 0};
  auto& [doubles, full, others] = counts;
  for (const double entry : q.values) {
    int exponent = 0;
    const double mantissa = std::frexp(entry, &exponent);
    const double leading = std::ldexp(mantissa, kShortBits);
    ++(static_cast<double>(static_cast<float>(mantissa)) != mantissa  ? doubles
       : leading != std::trunc(leading) && entry != std::trunc(entry) ? full
                                                                      : others);
  }
  comm.sum_each(counts);
  return doubles == 0 && full > others;
}

/// How far each entry of Q may be off, as a share of its size.
struct Leeway {
  double anywhere = kComputedError;
  ConstSpan widths{};  ///< If given, kPrintedError applies where these ranges are narrow.
};

/// Whether the objective is convex with that leeway.
bool is_convex(const Communicator& comm, const ProblemView& problem, const SparseColumns& q,
               const Leeway& leeway, FunctionRef<bool()> must_stop) {
  Hessian hessian(comm, q);
  const Vector squares(hessian.diagonal().begin(), hessian.diagonal().end());
  normalize(comm, problem, hessian);

  const Vector sizes = hessian.absolute_times(Vector(problem.local_cols(), 1));
  Vector diagonal(sizes.size());
  bool dominant = true;
  for (std::size_t j = 0; j < sizes.size(); ++j) {
    const double width = leeway.widths.empty() ? double{kInfinity} : leeway.widths[j];
    const double reach = std::abs(squares[j]) * width * width;
    const double printed =
        reach > 0 ? std::min(kPrintedError * sizes[j], kMostHiddenGain / reach) : 0;
    diagonal[j] = 1 + std::max(leeway.anywhere * sizes[j], printed);
    dominant = dominant && sizes[j] - 1 <= diagonal[j];
  }
  return !comm.any(!dominant) || has_cholesky_factor(comm, hessian, diagonal, must_stop);
}

/// The weight that makes each equation as large as the diagonal of Q. An equation with a variable
/// that has no square restricts the others in no way, and gets 0.
Vector unit_weights(const Communicator& comm, const ProblemView& problem) {
  const Hessian hessian(comm, *problem.hessian);
  Vector weights(problem.rows());
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (problem.is_fixed(j)) continue;
    for_each_entry(problem.matrix, j, [&](std::size_t i, double a) {
      weights[i] += a * a / std::abs(hessian.diagonal()[j]);
    });
  }
  comm.sum_each(weights);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const bool usable = problem.row_lower[i] == problem.row_upper[i] && std::isnormal(weights[i]);
    weights[i] = usable ? problem.sense() / weights[i] : 0;
  }
  return weights;
}

SparseColumns penalized(const Communicator& comm, const ProblemView& problem, ConstSpan weights) {
  const Share cols = share_of(comm, problem.local_cols());
  const Share rows = even_share(comm, problem.rows());
  const Columns by_rows = transposed(comm, problem.matrix, rows);
  double pairs = 0;
  for (std::size_t k = 0; k < rows.local; ++k) {
    const auto length = static_cast<double>(column_length(by_rows, k));
    if (weights[rows.first + k] != 0) pairs += length * length;
  }
  require_memory(comm, 4 * sizeof(Triplet) * pairs, "the test that Q is convex on the equations");

  std::vector<Triplet> entries = triplets_of(*problem.hessian, cols.first, 1);
  for (std::size_t k = 0; k < rows.local; ++k) {
    const double weight = weights[rows.first + k];
    if (weight == 0) continue;
    for_each_entry(by_rows, k, [&](std::size_t j, double a) {
      for_each_entry(by_rows, k, [&](std::size_t i, double b) {
        entries.push_back({.col = j, .row = i, .value = weight * (a * b)});
      });
    });
  }
  return assemble_square(comm, cols, std::move(entries));
}

}  // namespace

std::optional<SparseColumns> symmetrized(const Communicator& comm, const SparseColumns& q) {
  if (is_exactly_symmetric(comm, q, comm.sum_before(local_cols(q)))) return std::nullopt;
  const Hessian hessian(comm, q);
  const Share& cols = hessian.cols();
  const SparseColumns skew = with_transpose(comm, q, cols, -1);
  const Vector sizes = hessian.absolute_times(Vector(cols.local, 1));
  bool asymmetric = false;
  fail_together(comm, [&] {
    for (std::size_t j = 0; j < cols.local; ++j) {
      for_each_entry(skew, j, [&](std::size_t i, double half) {
        asymmetric = asymmetric || 2 * std::abs(half) > kComputedAsymmetry * sizes[j];
        if (2 * std::abs(half) <= kPrintedAsymmetry * sizes[j]) return;
        throw InputError(fmt::format(
            "Q is not symmetric: its entries ({0}, {1}) and ({1}, {0}) differ; give both triangles",
            i, cols.first + j));
      });
    }
  });
  if (!comm.any(asymmetric)) return std::nullopt;
  return with_transpose(comm, q, cols, 1);
}

std::optional<Penalty> require_convex(const Communicator& comm, const ProblemView& problem,
                                      FunctionRef<bool()> must_stop) {
  if (problem.hessian == nullptr) return std::nullopt;
  const SparseColumns& q = *problem.hessian;
  Vector widths(problem.col_upper.begin(), problem.col_upper.end());
  add_scaled(-1, problem.col_lower, widths);
  if (is_convex(comm, problem, q, {.widths = widths}, must_stop)) return std::nullopt;
  widths = implied_widths(comm, problem);
  const double error = is_single_precision(comm, q) ? kSingleError : kComputedError;
  if (is_convex(comm, problem, q, {error, widths}, must_stop)) return std::nullopt;

  const Vector unit = unit_weights(comm, problem);
  if (max_norm(unit) > 0 && is_convex(comm, problem, q, {.anywhere = kRoundedError}, must_stop)) {
    for (const double size : kPenalties) {
      Vector weights(unit.size());
      add_scaled(size, unit, weights);
      SparseColumns hessian = penalized(comm, problem, weights);
      if (is_convex(comm, problem, hessian, {}, must_stop)) {
        return Penalty{std::move(weights), std::move(hessian)};
      }
    }
  }
  throw InputError(refusal(
      problem, fmt::format("Q has a {} eigenvalue", problem.maximize ? "positive" : "negative")));
}

}  // namespace skipm
