#pragma once

#include <optional>
#include <vector>

#include "linalg/sparse/mumps_factor.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "newton/augmented/augmented_matrix.hpp"

namespace skipm {

/// An LDLᵀ factorisation of the augmented matrix K (see AugmentedMatrix), or of K with some entries
/// left out. The root gathers the matrix and orders it. MUMPS then factors it across the
/// ranks, unless it is so sparse that SparseFactor on the root is faster. Everything but the
/// accessors is collective.
class AugmentedFactor {
 public:
  enum class Use {
    inverse,   ///< solve() applies (L D Lᵀ)⁻¹.
    absolute,  ///< solve() applies (L |D| Lᵀ)⁻¹, which is positive definite.
  };

  /// Analyses the pattern of AugmentedMatrix::triangle(), but allocates no factor yet.
  AugmentedFactor(const AugmentedMatrix& matrix, const std::vector<char>& kept,
                  AugmentedMatrix::Blocks blocks, Use use = Use::inverse);

  [[nodiscard]] const FactorCounts& analysis() const { return analysis_; }
  [[nodiscard]] bool is_distributed() const { return distributed_; }

  /// Factors for the matrix's present weights, with both diagonal blocks moved away from zero by
  /// `shift`, and the diagonal of Q raised by the share `stiffening`. Returns false if the pivots
  /// show that rounding has spoiled the factor.
  [[nodiscard]] bool factor(double shift, double stiffening = 0);

  /// From now on the pivots are chosen for stability, so that a tiny shift will do.
  void choose_pivots();
  [[nodiscard]] bool chooses_pivots() const { return pivots_ == MumpsFactor::Pivots::chosen; }

  /// Applies the inverse that `Use` names to v, in place. v is a stacked vector, or only its first
  /// block if the factor has no second.
  void solve(Span v);

 private:
  const AugmentedMatrix& matrix_;
  Use use_;
  Route to_root_;
  SparseTriangle triangle_;
  std::optional<SparseFactor> serial_;  ///< On the root.
  FactorCounts analysis_;
  bool distributed_ = false;
  MumpsFactor::Pivots pivots_ = MumpsFactor::Pivots::in_order;
  std::optional<MumpsFactor> mumps_;
  Vector whole_;  ///< On the root.
};

}  // namespace skipm
