#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "skipm/options.hpp"

namespace skipm {

enum class Status {
  optimal,            ///< The point meets the tolerance on the problem as it was given.
  inaccurate,         ///< Progress ended before the tolerance was met.
  numerical_failure,  ///< A Newton system could not be solved.
  iteration_limit,
  time_limit,
};

/// A primal-dual point. At an optimum cost = Aᵀy + z. When minimising, a positive multiplier
/// belongs to a lower bound and a negative one to an upper bound; when maximising, the reverse.
struct Solution {
  std::vector<double> x;  ///< This rank's columns.
  std::vector<double> y;  ///< All rows, the same on every rank.
  std::vector<double> z;  ///< This rank's columns.
};

/// How near a point is to optimal. With b the finite row bounds and c the costs:
///
///     primal_residual = maxᵢ (violation of row i) / (1 + min(‖b‖∞, |bᵢ| + Σⱼ|aᵢⱼxⱼ|))
///     dual_residual   = maxⱼ |cⱼ − aⱼᵀy − zⱼ| / (1 + min(‖c‖∞, |cⱼ| + Σᵢ|aᵢⱼyᵢ|))
///     gap             = |objective − dual_objective| / (1 + min(|objective|, |cᵀx|))
///
/// The minima keep one huge bound, cost or constant from excusing errors everywhere else.
struct Quality {
  double objective = 0;
  double dual_objective = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double gap = 0;
};

/// The state after one outer iteration. Iteration 0 is the starting point.
struct Iteration {
  std::size_t number = 0;
  Quality quality;  ///< An estimate, with the residuals relative to 1 + ‖b‖∞ and 1 + ‖c‖∞.
  double mu = 0;  ///< The mean complementarity product.
  double primal_step = 0;
  double dual_step = 0;
  std::size_t inner_iterations = 0;
  double seconds = 0;  ///< Since solve() was called.
};

struct Result {
  Status status = Status::numerical_failure;
  Solution solution;  ///< Under every status, the best point found.
  Quality quality;    ///< Of `solution`, measured on the problem as it was given.

  std::size_t iterations = 0;
  std::size_t inner_iterations = 0;  ///< Krylov steps, those for the starting point included.
  std::size_t recoveries = 0;        ///< How often a failed preconditioner was replaced.

  // What the `automatic` options stood for.
  Method method = Method::automatic;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;

  std::map<std::string, double> phase_seconds;  ///< On this rank. The phases do not overlap.
  std::vector<Iteration> history;               ///< Iterations 1 to `iterations`.
};

}  // namespace skipm
