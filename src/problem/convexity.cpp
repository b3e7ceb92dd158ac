#include "problem/convexity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/matrix/assembly.hpp"
#include "linalg/matrix/hessian.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// A singular Q that was computed or printed is a little indefinite. So it may differ from a
/// semidefinite one by this share of each entry.
constexpr double kComputedError = 1e-10;
/// Between near bounds a little negative curvature can gain only a little. There six digits will
/// do, as long as the variable's term of the objective could not change by more than this.
constexpr double kPrintedError = 5e-6;
constexpr double kMostHiddenGain = 1e-2;

/// A product such as BᵀB is not symmetric to the last bit.
constexpr double kAsymmetry = 1e-12;

void require_symmetric(const Communicator& comm, const SparseColumns& q, const Hessian& hessian) {
  const Share& cols = hessian.cols();
  std::vector<Triplet> entries;
  for (std::size_t j = 0; j < cols.local; ++j) {
    for_each_entry(q, j, [&](std::size_t i, double value) {
      entries.push_back({.col = cols.first + j, .row = i, .value = value});
      entries.push_back({.col = i, .row = cols.first + j, .value = -value});
    });
  }
  const SparseColumns skew = assemble_square(comm, cols, std::move(entries));
  const Vector sizes = hessian.absolute_times(Vector(cols.local, 1));
  fail_together(comm, [&] {
    for (std::size_t j = 0; j < cols.local; ++j) {
      for_each_entry(skew, j, [&](std::size_t i, double difference) {
        if (std::abs(difference) <= kAsymmetry * sizes[j]) return;
        throw InputError(fmt::format(
            "Q is not symmetric: its entries ({0}, {1}) and ({1}, {0}) differ; give both triangles",
            i, cols.first + j));
      });
    }
  });
}

std::string refusal(const ProblemView& problem, std::string_view cause) {
  return fmt::format("the objective is not {}: {}",
                     problem.maximize ? "concave, as a maximised one must be" : "convex", cause);
}

/// Scales `hessian` to ones on the diagonal, and to zero where a variable is fixed.
void normalize(const Communicator& comm, const ProblemView& problem, Hessian& hessian) {
  Vector scale = problem.movable();
  hessian.scale(problem.sense(), scale);
  const Vector sizes = hessian.absolute_times(scale);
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

bool has_cholesky_factor(const Communicator& comm, const Hessian& hessian, ConstSpan diagonal) {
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
  require_memory(comm, factor ? sparse_factor_bytes(factor->analysis().nonzeros) : 0,
                 "the test that Q is semidefinite");
  return comm.agree(!factor || factor->factor());
}

}  // namespace

void require_convex(const Communicator& comm, const ProblemView& problem) {
  if (problem.hessian == nullptr) return;
  Hessian hessian(comm, *problem.hessian);
  if (!hessian.is_diagonal()) require_symmetric(comm, *problem.hessian, hessian);
  const Vector squares(hessian.diagonal().begin(), hessian.diagonal().end());
  normalize(comm, problem, hessian);

  const Vector sizes = hessian.absolute_times(Vector(problem.local_cols(), 1));
  Vector diagonal(sizes.size());
  bool dominant = true;
  for (std::size_t j = 0; j < sizes.size(); ++j) {
    const double width = problem.col_upper[j] - problem.col_lower[j];
    const double reach = std::abs(squares[j]) * width * width;
    const double printed =
        reach > 0 ? std::min(kPrintedError * sizes[j], kMostHiddenGain / reach) : 0;
    diagonal[j] = 1 + std::max(kComputedError * sizes[j], printed);
    dominant = dominant && sizes[j] - 1 <= diagonal[j];
  }
  if (comm.any(!dominant) && !has_cholesky_factor(comm, hessian, diagonal)) {
    throw InputError(refusal(
        problem, fmt::format("Q has a {} eigenvalue", problem.maximize ? "positive" : "negative")));
  }
}

}  // namespace skipm
