#pragma once

#include <cstddef>
#include <vector>

#include "linalg/blocks/block_matrix.hpp"
#include "linalg/blocks/schur_complement.hpp"
#include "linalg/cholesky/supernodal_cholesky.hpp"

namespace skipm {

/// The factorisation of the Newton matrix K of a BlockMatrix (see BlockTerms). With the border
/// last,
///
///     ⎡ K₁       B₁ ⎤
///     ⎢    ⋱     ⋮  ⎥      S = K₀ − Σᵢ Bᵢᵀ Kᵢ⁻¹ Bᵢ
///     ⎢       Kₚ Bₚ ⎥
///     ⎣ B₁ᵀ … Bₚᵀ K₀ ⎦
///
/// Each block is factored with the rows Bᵢᵀ below it, which gives its term of S, as in Petra,
/// Schenk, Lubin and Gärtner, "An augmented incomplete factorization approach for computing the
/// Schur complement in stochastic optimization". A solve is two sweeps through each block, and one
/// sum of the border's length.
template <typename Real>
class BlockFactor {
 public:
  /// The matrix must outlive this. Local.
  BlockFactor(const Communicator& comm, const BlockMatrix& matrix);

  /// The memory that one of these takes on this rank. That of the blocks is infinite if one of them
  /// is too large to index.
  static double border_bytes(const BlockMatrix& matrix);
  static double block_bytes(const BlockMatrix& matrix);

  /// Factors K for D² = diag(weights), with weak pivots raised. Returns false if a pivot is not
  /// finite, or must_stop() says so on any rank. Collective.
  [[nodiscard]] bool factor(ConstSpan weights, DiagonalShift shift, FunctionRef<bool()> must_stop);

  /// solution ← K⁻¹v, for vectors with an entry for each of this rank's unknowns. Collective.
  void solve(ConstSpan v, Span solution);

 private:
  /// One block. A *place* is an index into its factor's values, or beyond their end into those of
  /// S.
  struct Local {
    SupernodalCholesky<Real> factor;
    std::vector<Real> x;  ///< A solve's vector.
    Nodes places{};       ///< Of the terms of K, in the order in which assemble() adds them.
  };

  [[nodiscard]] Nodes find_places(std::size_t block) const;
  void assemble(std::size_t block, ConstSpan weights, Real* schur);
  void assemble_linking_columns(ConstSpan weights);

  const Communicator& comm_;
  const BlockMatrix& matrix_;
  const BlockSlice& slice_;
  BorderLayout layout_;
  std::vector<Local> locals_;
  // For each thread. The first ones take the sums.
  std::vector<SchurComplement<Real>> schur_;
  std::vector<std::vector<Real>> border_x_;
};

}  // namespace skipm
