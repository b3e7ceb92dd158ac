#pragma once

#include <cstddef>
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

/// How near a point is to optimal. With b the finite row bounds and c the costs:
///
///     primal_residual = maxᵢ (violation of row i) / (1 + min(‖b‖∞, |bᵢ| + Σⱼ|aᵢⱼxⱼ|))
///     dual_residual   = maxⱼ |cⱼ − aⱼᵀy − zⱼ| / (1 + min(‖c‖∞, |cⱼ| + Σᵢ|aᵢⱼyᵢ|))
///     gap             = |objective − dual_objective| / (1 + min(|objective|, |cᵀx|))
///
/// In a QP, Qx is added to cⱼ and its terms to the sum, ‖c‖∞ gives way to ‖Qx‖∞ if that is larger,
/// and ½ xᵀQx is added to cᵀx.
///
/// The minima keep one huge bound, cost or constant from excusing errors everywhere else. A
/// violation counts only beyond the rounding error of its sum: 2⁻⁵² times its terms, up to 1e-7.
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
  Quality quality;  ///< An estimate, with the residuals relative to 1 + ‖b‖∞ and 1 + ‖c‖∞.
  double mu = 0;  ///< The mean complementarity product.
  double primal_step = 0;
  double dual_step = 0;
  std::size_t inner_iterations = 0;
  std::size_t recoveries = 0;
  double seconds = 0;                ///< Since solve() was called.
  std::optional<Spectra> spectra{};  ///< Of the step that led here, with Options::diagnostics.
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
  // Of the rank that has the most.
  std::size_t collectives = 0;
  std::size_t bytes_sent = 0;

  // What the `automatic` options stood for in the end.
  Method method = Method::automatic;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;

  std::map<std::string, double> phase_seconds;  ///< On this rank. The phases do not overlap.
  std::vector<Iteration> history;               ///< The iterations of this call.
};

}  // namespace skipm
