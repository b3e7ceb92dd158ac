#pragma once

#include <memory>

#include "linalg/matrix/matrix_counts.hpp"
#include "newton/augmented/augmented_direct.hpp"
#include "newton/newton_matrices.hpp"
#include "newton/normal/sparse_direct.hpp"
#include "parallel/context.hpp"
#include "skipm/options.hpp"

namespace skipm {

/// What the options come to for one matrix.
struct Choice {
  MatrixCounts counts;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  std::unique_ptr<SparseDirect> sparse{};  ///< Analysed, if `exact` is to have a sparse factor,
  std::unique_ptr<AugmentedDirect> augmented{};  ///< or one of the augmented system.
  bool direct_in_reserve = false;  ///< `automatic` has taken MINRES, but `exact` would fit too.
};

/// Settles `automatic` from counts and never from timings, so that runs repeat. A sparse factor is
/// considered only if the matrices are given. Collective.
Choice choose(Context& context, const MatrixCounts& counts, const NewtonMatrices* matrices,
              const Options& options);

/// What a single-precision copy of A would take over all ranks, or 0 if it would not pay.
double copy_bytes(const Choice& choice, const Options& options);

/// What the factor and the sketch take on the root, if there are this many ranks.
double factor_bytes(const Choice& choice, const Options& options, std::size_t ranks);

}  // namespace skipm
