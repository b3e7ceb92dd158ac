#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "skipm/problem.hpp"

namespace skipm {

/// The outer, interior-point method.
enum class Method {
  automatic,    ///< mehrotra, and then homogeneous if that stalls or diverges.
  mehrotra,     ///< The predictor-corrector method. On a QP it is a proximal method of multipliers.
  homogeneous,  ///< The self-dual model: slower, but it converges also when there is no optimum.

  // The provable methods for LPs, for study. They take several times as many iterations.
  long_step,            ///< From an infeasible start, in a wide neighbourhood.
  long_step_feasible,   ///< The same, from a strictly feasible start.
  predictor_corrector,  ///< From such a start, in the neighbourhoods N₂(0.25) and N₂(0.5).
  regularized,          ///< With proximal terms, and inexact without a correction.
};

/// What stands in for the normal matrix A D² Aᵀ, or for the augmented system. A Q that is
/// neither diagonal nor in small blocks allows only `exact` and the last three.
enum class Precond {
  automatic,
  hybrid,         ///< The heaviest columns exactly, and a sketch of the rest.
  sketch,         ///< A sketch of every column.
  exact,          ///< The matrix itself, with a dense or a sparse factor.
  mixed,          ///< The matrix itself in single precision, for as long as that pays.
  dropping,       ///< The matrix without its light columns and its dense lines, by Cholesky.
  dropping_ldlt,  ///< The matrix without its light columns, through an LDLᵀ factor.
  none,

  // For the augmented system, with MINRES.
  block_cholesky,  ///< The diagonal of Q, and `dropping`.
  block_ldlt,      ///< Q on the columns that are kept, and `dropping_ldlt`.
  factorized,      ///< An LDLᵀ factor of the system without its light columns.
};

/// The inner, iterative solver.
enum class Krylov { automatic, cg, chebyshev, minres, richardson, steepest_descent };

/// The distribution that the sketch is drawn from.
enum class Sketch { hashing, gaussian, srht };

/// How the preconditioner is factored. `automatic` starts with Cholesky and may move to QR.
/// `distributed` is a dense Cholesky factor of which each rank holds only a share. `automatic`
/// takes it for very many rows.
enum class Factor { automatic, cholesky, qr, svd, distributed };

/// A reformulation that is used where it pays, always, or never.
enum class Switch { automatic, on, off };

/// Every rank must pass the same options, but for the time limit and the threads.
struct Options {
  Method method = Method::automatic;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  Sketch sketch = Sketch::hashing;
  Factor factor = Factor::automatic;

  /// Rows of the sketch, as a multiple of the rows of A. Default: 4 for hybrid, 2 for sketch.
  std::optional<double> sketch_rows{};
  /// Nonzeros in each column of the sketch. Default: 1 (CountSketch) for hybrid, 5 for sketch.
  std::optional<std::size_t> sketch_nonzeros{};

  /// A column is light if its weight is below this multiple of μ. Default: 0.001.
  std::optional<double> drop_threshold{};
  /// The most dense columns that are dropped, and dense rows that are sparsified. Default: 15.
  std::optional<std::size_t> dense_cols{};
  std::optional<std::size_t> dense_rows{};

  /// Without it the problem is iterated on as it is: nothing is removed, and no columns are sifted.
  bool presolve = true;
  /// Solving a tall problem through its dual. `automatic` needs presolve.
  Switch dualize = Switch::automatic;
  /// Leaving out equations that depend on the others. It is part of presolve. `automatic` looks
  /// only at a dense matrix, and only for a rank below a quarter of its equations.
  Switch low_rank = Switch::automatic;

  /// Whether hybrid may keep a single-precision copy of a large dense matrix, where memory allows.
  /// That takes half as much again, and the answer is as accurate.
  bool single_copy = true;

  /// The papers' parameters. Each method has its own defaults.
  std::optional<double> gamma{};  ///< The size of the neighbourhood, as its paper defines it.
  std::optional<double> sigma{};  ///< The centring parameter.
  std::optional<double> rho{};    ///< The primal proximal term, on the scaled problem.
  std::optional<double> delta{};  ///< The dual one.
  /// In place of the method's own rule, the inner solver stops at this relative residual of the
  /// preconditioned system, or after this many steps.
  std::optional<double> inner_tolerance{};
  std::optional<std::size_t> inner_steps{};
  /// Whether the correction vector moves the inner solver's error out of the primal equation.
  bool correction = true;
  /// Measures Iteration::spectra, at the cost of an exact dense factor in every iteration.
  bool diagnostics = false;

  /// A point is optimal when all three of its `Quality` measures are at most this.
  double tolerance = 1e-8;
  std::size_t max_iterations = 1000;
  /// In seconds, from the call of solve().
  double time_limit = kInfinity;
  /// The same seed, ranks, threads and processor give the same bits, unless MUMPS factors on
  /// several ranks.
  std::uint64_t seed = 0;
  /// Threads of this rank, for the solver's kernels and for BLAS: at most the processors that it is
  /// bound to. Default: OMP_NUM_THREADS, SLURM_CPUS_PER_TASK or 1, within its share of those.
  std::optional<int> threads{};

  /// Iterating on a changing subset of the columns of a wide problem. `automatic` needs presolve,
  /// and the automatic method and preconditioner. `off` also rules out a working set of rows.
  Switch working_set = Switch::automatic;

  /// Going on from the optimum of an LP to a vertex, with its basis, or polishing that of a QP.
  /// Then a variable at a bound equals it exactly. In solve(), `automatic` is `off`.
  Switch crossover = Switch::automatic;

  /// Finding the blocks of a sparse problem, which the ranks and threads then factor side by side.
  /// It needs an exact Cholesky factor, and one of the first three methods.
  Switch blocks = Switch::automatic;

  /// The network that the plan is made for: the seconds that a message takes, and the bytes that a
  /// rank can send in a second. The default latency is 2e-6, unless the first messages show that it
  /// is over 2.5e-4.
  std::optional<double> latency{};
  double bandwidth = 1e9;

  /// The most bytes that a rank's process may take. A step that would need more is left out, or
  /// refused with an InputError. See also open_problem().
  double memory_limit = kInfinity;
};

}  // namespace skipm
