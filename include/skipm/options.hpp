#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "skipm/problem.hpp"

namespace skipm {

/// The outer, interior-point method.
enum class Method {
  automatic,    ///< mehrotra, and then homogeneous if that stalls or diverges.
  mehrotra,     ///< The predictor-corrector method.
  homogeneous,  ///< The self-dual model: slower, but it converges also when there is no optimum.
};

/// What stands in for the normal matrix A D² Aᵀ.
enum class Precond {
  automatic,
  hybrid,  ///< The heaviest columns exactly, and a sketch of the rest.
  sketch,  ///< A sketch of every column.
  exact,   ///< The matrix itself, with a dense or a sparse factor.
  mixed,   ///< The matrix itself in single precision, for as long as that pays.
  none,
};

/// The inner, iterative solver of the normal equations.
enum class Krylov { automatic, cg, chebyshev };

/// The distribution that the sketch is drawn from.
enum class Sketch { hashing };

/// How the preconditioner is factored. `automatic` starts with Cholesky and may move to QR.
enum class Factor { automatic, cholesky, qr };

/// Every rank must pass the same options.
struct Options {
  Method method = Method::automatic;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  Sketch sketch = Sketch::hashing;
  Factor factor = Factor::automatic;

  /// Rows of the sketch, as a multiple of the rows of A. Default: 4 for hybrid, 2 for sketch.
  std::optional<double> sketch_rows;
  /// Nonzeros in each column of the sketch. Default: 1 (CountSketch) for hybrid, 5 for sketch.
  std::optional<std::size_t> sketch_nonzeros;

  /// Without it the problem is iterated on as it is: nothing is removed, and no columns are sifted.
  bool presolve = true;

  /// A point is optimal when all three of its `Quality` measures are at most this.
  double tolerance = 1e-8;
  std::size_t max_iterations = 1000;
  /// In seconds, from the call of solve().
  double time_limit = kInfinity;
  /// Runs with the same seed and number of ranks give identical bits.
  std::uint64_t seed = 0;
};

}  // namespace skipm
