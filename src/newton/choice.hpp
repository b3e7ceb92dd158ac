#pragma once

#include <memory>

#include "linalg/matrix/matrix_counts.hpp"
#include "newton/augmented/augmented_direct.hpp"
#include "newton/newton_matrices.hpp"
#include "newton/normal/sparse_direct.hpp"
#include "newton/settings.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// What the options come to for one matrix.
struct Choice {
  MatrixCounts counts;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  std::unique_ptr<SparseDirect> sparse{};  ///< Analysed, if `exact` is to have a sparse factor,
  std::unique_ptr<AugmentedDirect> augmented{};  ///< or one of the augmented system.
  bool direct_in_reserve = false;    ///< `automatic` has taken MINRES, but `exact` would fit too.
  const Folding* folding = nullptr;  ///< If the choice is for its folded matrix.
  bool single_copy = false;
  Factor factor = Factor::cholesky;  ///< Of a dense matrix.
  std::size_t ranks = 1;             ///< That the choice is for.

  [[nodiscard]] bool has_dense_factor() const;
  [[nodiscard]] LinearAlgebra summary() const;
};

/// Settles `automatic` from counts and never from timings, so that runs repeat. Collective.
Choice choose(Context& context, const NewtonMatrices& matrices, const NewtonSettings& settings);

/// The same from the counts alone, which cannot tell what a sparse factor would gain. Collective.
Choice choose(Context& context, const MatrixCounts& counts, const NewtonSettings& settings);

/// What the factor and the sketch take on the root, or on another rank.
double factor_bytes(const Choice& choice, const NewtonSettings& settings, bool on_root);

}  // namespace skipm
