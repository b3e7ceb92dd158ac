#pragma once

#include <memory>

#include "newton/augmented/augmented_matrix.hpp"
#include "newton/precond/dropping_rule.hpp"

namespace skipm {

/// A positive definite preconditioner P of Gondzio, Pougkakiotis and Pearson, "General-purpose
/// preconditioning for regularized interior point methods". K = [−H Aᵀ; A δI] and Q₀ are as in
/// AugmentedMatrix. With Ĥ for H less the entries of Q₀ that touch a dropped column, and Â for A
/// less those columns:
///
///     dropping        Â D² Âᵀ + δI, less the dense lines, by Cholesky              (section 2.1)
///     dropping-ldlt   Â Ĥ⁻¹Âᵀ + δI, through an LDLᵀ factor of K̂ = [−Ĥ Âᵀ; Â δI]   (section 2.2)
///     block-cholesky  diag(D⁻² with its pairs, dropping)                          (section 3.1)
///     block-ldlt      diag(Ĥ, dropping-ldlt)                                      (section 3.1)
///     factorized      L |D| Lᵀ, for K̂ = L D Lᵀ                                    (section 3.2)
///
/// The first two stand for the normal matrix, and act on the root's vector of m entries. The others
/// act on stacked vectors. Everything but nonzeros() is collective.
class SparsifiedPreconditioner {
 public:
  virtual ~SparsifiedPreconditioner() = default;

  /// Fixes what is left out, and analyses the pattern that remains.
  virtual void analyse(const Sparsification& choice) = 0;

  /// Factors for the matrix's present weights, with the diagonal moved away from zero by `shift`.
  /// Returns false if the shift was too small.
  [[nodiscard]] virtual bool factor(double shift) = 0;

  /// From now on the pivots are chosen for stability. Returns false if they already are, or cannot
  /// be.
  virtual bool choose_pivots() { return false; }

  /// v ← P⁻¹v
  virtual void solve(Span v) = 0;

  /// The number of nonzeros in the factors.
  [[nodiscard]] virtual double nonzeros() const = 0;
};

/// `matrix` must outlive the result.
std::unique_ptr<SparsifiedPreconditioner> make_sparsified(Precond precond,
                                                          const AugmentedMatrix& matrix);

}  // namespace skipm
