#pragma once

#include <memory>
#include <optional>

#include "linalg/blocks/block_matrix.hpp"
#include "linalg/factor/gram_factor.hpp"
#include "linalg/matrix/hessian_blocks.hpp"
#include "linalg/matrix/matrix_counts.hpp"
#include "newton/augmented/augmented_direct.hpp"
#include "newton/newton_matrices.hpp"
#include "newton/settings.hpp"
#include "newton/sparse/reduced_system.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// The linear algebra that is chosen for the Newton systems of one problem, with every `automatic`
/// option settled. Nothing is factored yet, so a dry run can have it too.
struct Choice {
  MatrixCounts counts;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  /// The analysed system, if `exact` is to have a sparse factor of the normal matrix.
  std::unique_ptr<ReducedSystem> sparse{};
  std::shared_ptr<const BlockMatrix> blocks{};  ///< Set if that system has blocks.
  bool is_coupled = false;                      ///< Whether it has entries of Q too.
  /// The analysed solver, if `exact` is to factor the augmented system.
  std::unique_ptr<AugmentedDirect> augmented{};
  std::size_t dense_order = 0;  ///< The coupled variables, if Q is to be factored as dense.
  bool is_partial = false;      ///< Whether that factor has a working set.
  /// Set if the blocks of Q are to be factored one by one. The rest is then chosen for Ã.
  std::optional<HessianBlocks> hessian_blocks{};
  bool direct_in_reserve = false;  ///< `automatic` has taken MINRES, but `exact` would fit too.
  const MergedMatrix* merged = nullptr;  ///< Set if the solver is to work on its leaders alone.
  bool single_copy = false;
  Factor factor = Factor::cholesky;  ///< The kind of a dense factor.
  Sharing sharing{};                 ///< Of a `cholesky` one.
  std::size_t ranks = 1;             ///< The number of ranks that the choice is made for.

  [[nodiscard]] bool has_dense_factor() const;
  [[nodiscard]] LinearAlgebra summary() const;
};

/// Settles `automatic` from counts and never from timings, so that runs repeat. Collective.
Choice choose(Context& context, const NewtonMatrices& matrices, const NewtonSettings& settings);

/// Chooses for a matrix that is not loaded. Its counts cannot tell what a sparse factor would gain.
/// Collective.
Choice choose(Context& context, const MatrixCounts& counts, const NewtonSettings& settings);

/// The blocks of Q, if they are small and A is wide and dense enough for the normal equations to
/// pay. Collective.
std::optional<HessianBlocks> blocks_for_normal_equations(const Communicator& comm,
                                                         const MatrixCounts& counts,
                                                         const Hessian& hessian);

/// What the factor and the sketch take on the root, or on another rank.
double factor_bytes(const Choice& choice, const NewtonSettings& settings, bool on_root);

}  // namespace skipm
