#pragma once

#include <mpi.h>

#include <span>
#include <vector>

#include "skipm/error.hpp"
#include "skipm/export.hpp"
#include "skipm/problem.hpp"
#include "skipm/result.hpp"
#include "skipm/solver.hpp"

namespace skipm {

/// The ℓ1-SVM for samples xᵢ with signs yᵢ = ±1, as an LP:
///
///     minimise ‖w‖₁ + C Σ ξᵢ   subject to   yᵢ (wᵀxᵢ + bias) + ξᵢ ≥ 1,   ξ ≥ 0.
///
/// `features` has a row for each sample, and a column for each of this rank's features. C is the
/// `margin_cost`. If it is infinite the margin is hard, and there is no ξ. Throws InputError.
/// Collective.
SKIPM_EXPORT Problem formulate_svm(MPI_Comm comm, const Columns& features,
                                   std::span<const double> signs, double margin_cost = kInfinity);

/// Changes C in a solver for that LP, which must have been formulated with a finite one.
/// Collective.
SKIPM_EXPORT void set_margin_cost(MPI_Comm comm, Solver& solver, double margin_cost);

/// The same with a Cᵢ ≥ 0 for each sample, as weights of samples or classes give it. Collective.
SKIPM_EXPORT void set_margin_costs(MPI_Comm comm, Solver& solver, std::span<const double> costs);

struct Hyperplane {
  std::vector<double> weights;  ///< Of this rank's features.
  double bias = 0;
};

/// The hyperplane in a solution of that LP. An interior point has no weight exactly at zero, so
/// those that move no sample's score by more than `tolerance` are set to it. For a vertex, pass 0.
/// Collective.
SKIPM_EXPORT Hyperplane extract_hyperplane(MPI_Comm comm, const Columns& features,
                                           const Solution& solution, double tolerance = 1e-8);

}  // namespace skipm
