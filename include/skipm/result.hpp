#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "skipm/options.hpp"

namespace skipm {

enum class Status {
  optimal,            ///< The point meets the tolerance on the problem as it was given.
  infeasible,         ///< No point is feasible, as y and z prove.
  unbounded,          ///< x is feasible, and the objective improves for ever along the ray.
  inaccurate,         ///< Progress ended before the tolerance was met.
  numerical_failure,  ///< A Newton system could not be solved.
  iteration_limit,
  time_limit,
  interrupted,  ///< By the Observer.
};

/// A primal-dual point. At an optimum cost + Qx = Aᵀy + z. When minimising, a positive multiplier
/// belongs to a lower bound and a negative one to an upper bound; when maximising, the reverse.
///
/// Under `infeasible`, y and z are a Farkas ray instead: Aᵀy + z = 0, a positive entry belongs to a
/// lower bound whatever the sense, and the entries times their bounds add up to 1. They are zero if
/// some lower bound exceeds its own upper bound, which needs no proof.
struct Solution {
  std::vector<double> x{};  ///< This rank's columns.
  std::vector<double> y{};  ///< All rows, the same on every rank.
  std::vector<double> z{};  ///< This rank's columns.
  /// Under `unbounded`, this rank's columns of a direction d with Qd = 0 that improves the
  /// objective by 1.
  std::vector<double> ray{};
};

/// How near a point is to optimal, in measures without a unit. Fᵢ, Gⱼ and W are the scales of a
/// row, a reduced cost and the objective, which come from the data alone. With b the row bounds:
///
///     primal_residual = maxᵢ (violation of row i) / (Fᵢ + min(100 Fᵢ, |bᵢ| + Σⱼ|aᵢⱼxⱼ|))
///     dual_residual   = maxⱼ |cⱼ − aⱼᵀy − zⱼ| / (Gⱼ + min(10⁴ Gⱼ, |cⱼ| + Σᵢ|aᵢⱼyᵢ|))
///     gap             = (error of the objective) / max(min(|objective|, |cᵀx|), min(W, 1))
///
/// That error is what the reduced costs and the rows' slacks could still gain, plus a thirtieth of
/// Σᵢ |yᵢ| (violation of row i). All its terms are positive, so none can cancel another. In a QP,
/// Qx is added to c and ½ xᵀQx to cᵀx. docs/statuses.md has the details.
struct Quality {
  double objective = 0;
  double dual_objective = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double gap = 0;
};

struct Spectrum {
  double smallest = 0;
  double largest = 0;

  [[nodiscard]] double condition() const { return largest / smallest; }
};

/// The extreme eigenvalues of the normal matrix of the scaled problem.
struct Spectra {
  Spectrum normal;
  Spectrum preconditioned;
};

/// The state after one outer iteration. A starting point has the number of the steps before it.
struct Iteration {
  std::size_t number = 0;
  Quality quality;  ///< An estimate, from the scaled problem.
  double mu = 0;    ///< The mean complementarity product.
  double primal_step = 0;
  double dual_step = 0;
  std::size_t inner_iterations = 0;
  std::size_t recoveries = 0;
  double seconds = 0;                ///< Since solve() was called.
  std::optional<Spectra> spectra{};  ///< Of the step that led here, with Options::diagnostics.
};

/// How the Newton systems are solved.
struct LinearAlgebra {
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  bool augmented = false;       ///< The augmented system, in place of the normal equations.
  bool sparse_factor = false;   ///< In place of a dense one.
  bool distributed = false;     ///< All ranks share the work of factoring.
  bool single_copy = false;     ///< It begins on a copy of A in single precision.
  std::size_t dense_cols = 0;   ///< Columns that are kept out of a sparse normal matrix.
  std::size_t folded_cols = 0;  ///< Columns that are equal or opposite to others, and are not read.

  std::size_t blocks = 0;  ///< Those that are factored side by side, or 0.
  /// The rows and the columns that tie the blocks together.
  std::size_t border_rows = 0;
  std::size_t border_cols = 0;
};

/// What the solver has chosen for a problem. Later releases may add transforms and choose
/// otherwise.
struct Plan {
  /// A reformulation, with the size of the problem that it leaves.
  struct Transform {
    std::string name;
    std::size_t rows = 0;
    std::size_t cols = 0;
  };

  std::vector<Transform> transforms{};  ///< In the order in which they are applied.
  Method method = Method::automatic;
  LinearAlgebra linear_algebra{};
};

/// The place of a column's variable, or of a row's value aᵢᵀx, in a basic solution.
enum class BasisStatus : std::uint8_t {
  basic,     ///< Its multiplier is exactly 0.
  at_lower,  ///< Also for a fixed column and an equation, if its multiplier allows that.
  at_upper,
  at_zero  ///< It has no bound, and is not basic.
};

/// As many rows and columns are basic as there are rows.
struct Basis {
  std::vector<BasisStatus> cols{};  ///< This rank's.
  std::vector<BasisStatus> rows{};  ///< The same on every rank.
};

/// What has become of Options::crossover. After the last two, the solution is the interior one.
enum class Crossover {
  none,      ///< It was not asked for, or there is no optimum.
  vertex,    ///< The solution is basic.
  polished,  ///< That of a QP lies exactly on its active bounds.
  failed,
  stopped  ///< By the time limit or the Observer.
};

struct Result {
  Status status = Status::numerical_failure;
  Solution solution;  ///< Unless the status says otherwise, the best point found.
  Quality quality;    ///< Of that point, measured on the problem as it was given.

  std::size_t iterations = 0;
  std::size_t inner_iterations = 0;  ///< Krylov steps, those for the starting point included.
  std::size_t recoveries = 0;        ///< How often a failed preconditioner was replaced.

  std::size_t factor_nonzeros = 0;  ///< Of the largest sparse factor, if there was one.

  /// The entries of A that were read, from checking it to verifying the answer, over those it has.
  double passes = 0;
  // Of the rank that has the most, and without those inside MUMPS and ScaLAPACK.
  std::size_t collectives = 0;
  std::size_t bytes_sent = 0;

  // What the `automatic` options stood for in the end.
  Method method = Method::automatic;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;

  std::map<std::string, double> phase_seconds;  ///< On this rank. The phases do not overlap.
  std::vector<Iteration> history;               ///< The iterations of this call.

  Plan plan{};               ///< Of the last run.
  std::size_t restarts = 0;  ///< How often a run gave no answer, and another took over.

  std::size_t rounds = 0;   ///< How many working sets there were, if any,
  std::size_t members = 0;  ///< and the columns of the largest.

  Crossover crossover = Crossover::none;
  std::optional<Basis> basis{};  ///< Under Crossover::vertex.
  std::size_t pivots = 0;        ///< Changes of the basis on the way there.

  std::size_t threads = 1;  ///< Of this rank.

  /// The plan of the first run, if there was one. That is what a dry run foretells. `plan` differs
  /// from it after a restart, and in the size of a working set.
  std::optional<Plan> first_plan{};
};

}  // namespace skipm
