#pragma once

#include <cstddef>

#include "linalg/factor/gram_factor.hpp"
#include "linalg/graph/ordering.hpp"
#include "linalg/matrix/matrix_counts.hpp"
#include "parallel/cluster.hpp"
#include "skipm/result.hpp"

namespace skipm {

// The cost of an outer iteration with each Newton solver, leaving out what all of them share. The
// unit is one multiply-add inside dsyrk. The weights are fixed, so that runs repeat.
//
// On a Cluster a cost is that of the *critical path*: a rank's share of the work on the columns,
// all of the work that every rank repeats or waits for, and the time of the messages.

/// The cost of so many collectives, in which each rank sends or receives `bytes` in all.
double network_cost(const Cluster& cluster, double collectives, double bytes = 0);

/// The sharing that makes a dense factor of this order cheapest.
Sharing sharing_for(double rows, const Cluster& cluster);

double hybrid_cost(const MatrixCounts& counts, const Cluster& cluster);
double dense_exact_cost(const MatrixCounts& counts, const Cluster& cluster,
                        Precision precision = Precision::full);
/// The cost of forming a sparse normal matrix, and of factoring it on the root. `bordered` says
/// that the long columns are kept out of it.
double sparse_exact_cost(const MatrixCounts& counts, const FactorCounts& analysis, bool bordered,
                         const Cluster& cluster);

/// The cost of that factor and its solves with MUMPS, over their cost on the root alone.
double mumps_ratio(const FactorCounts& analysis, const Cluster& cluster);

/// The cost of one sparse factorisation. `frontal` says that it works on dense blocks, as that of
/// MUMPS does.
double sparse_factor_cost(const FactorCounts& analysis, bool frontal);

/// The cost of MINRES with `block-cholesky`, for a Q that has `couplings` entries off its diagonal.
double minres_cost(const MatrixCounts& counts, double couplings);

/// For a dense Q of this order: the cost of a factor with so many pivots and of its Schur
/// complement on so many rows, and that of an inner step with them.
double partial_cholesky_cost(double order, double pivots, double rows);
double dense_quadratic_step_cost(double order, double pivots, double rows);

/// Whether the augmented system of a diagonal Q is worth analysing, if another solver costs
/// `to_beat`.
bool augmented_may_pay(const MatrixCounts& counts, double to_beat);

/// What a sparse factorisation must cost at least, known without analysing its pattern.
double least_sparse_cost(const MatrixCounts& counts, bool bordered, const Cluster& cluster);

/// The cost of one product with A, on one rank.
double pass_cost(const MatrixCounts& counts);

/// The cost of a whole iteration, shared work included, with the best solver as far as the counts
/// can tell.
double iteration_cost(const MatrixCounts& counts, const Cluster& cluster);

/// What an interior-point solve has cost on one rank, by the counts in its result.
double finished_solve_cost(const MatrixCounts& counts, const Result& result);

/// The cost of a pivot of the simplex method on these columns, of which so many are basic.
double pivot_cost(const MatrixCounts& counts, double basic);

/// How many inner steps single precision saves in an iteration, by what they cost.
double steps_saved_by_single(const MatrixCounts& counts, const Cluster& cluster);

/// How many centrality correctors pay, given what a solve costs beside the factorisation.
std::size_t affordable_correctors(const MatrixCounts& counts, double factor_cost,
                                  double factor_entries);

/// The same for a dense matrix with a factor in single precision.
std::size_t affordable_mixed_correctors(const MatrixCounts& counts, const Cluster& cluster);

/// What a border of this size adds to an iteration on so many ranks. The unit is that of the
/// blocks' weights: an iteration's work on one entry of a sparse matrix, at its row or its column.
double border_cost(double size, std::size_t ranks);

/// How many times as much an iteration costs with a sparse factor in double-double.
double extended_precision_ratio(const FactorCounts& analysis, double rows);

}  // namespace skipm
