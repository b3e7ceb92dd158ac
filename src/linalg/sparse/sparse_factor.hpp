#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "linalg/cholesky/supernodal_cholesky.hpp"
#include "linalg/sparse/sparse_triangle.hpp"

namespace skipm {

/// The memory for a sparse factor, with its matrix and workspace.
inline double sparse_factor_bytes(double nonzeros) { return 24 * nonzeros; }

/// The rows of a quasi-definite matrix whose pivots are negative.
struct NegativeRows {
  std::size_t first = 0;
  std::size_t end = 0;
};

/// The factorisation K = L S Lᵀ on one rank, of a SparseTriangle whose pattern does not change.
///
/// The rows in `negative` must give negative pivots, and the others positive ones. Such a
/// quasi-definite matrix has this factorisation in any order, so the order is chosen for sparsity
/// alone. Local.
class SparseFactor {
 public:
  /// Orders the pattern, but allocates no factor yet. `matrix` must outlive this.
  explicit SparseFactor(const SparseTriangle& matrix, NegativeRows negative = {},
                        WeakPivots weak_pivots = WeakPivots::refuse);
  SparseFactor(const SparseFactor&) = delete;
  SparseFactor& operator=(const SparseFactor&) = delete;

  [[nodiscard]] const FactorCounts& counts() const { return elimination_.counts; }

  /// The rows in an order of elimination.
  [[nodiscard]] NodeSpan order() const { return elimination_.order; }

  /// Factors the matrix's present values. Returns false if a pivot is refused, or is not finite.
  /// It may also give up once must_stop() says so.
  [[nodiscard]] bool factor(
      FunctionRef<bool()> must_stop = [] { return false; }, DiagonalShift shift = {});

  /// Factors in double-double, with `values` in place of the matrix's own. This takes twice the
  /// memory.
  [[nodiscard]] bool factor(std::span<const DoubleDouble> values, FunctionRef<bool()> must_stop,
                            DiagonalShift shift = {});

  /// v ← K⁻¹v
  void solve(Span v) { solve(v, true); }

  /// v ← (L Lᵀ)⁻¹v
  void solve_absolute(Span v) { solve(v, false); }

 private:
  template <typename Real>
  struct Numbers {
    explicit Numbers(const Supernodes& pattern) : factor(pattern), x(factor.solve_size()) {}

    SupernodalCholesky<Real> factor;
    std::vector<Real> x;
  };

  void find_supernodes();
  template <typename Real>
  bool factor(std::span<const Real> values, FunctionRef<bool()> must_stop, DiagonalShift shift,
              std::optional<Numbers<Real>>& numbers);
  void solve(Span v, bool with_signs);

  const SparseTriangle& matrix_;
  NegativeRows negative_;
  WeakPivots weak_pivots_;
  Elimination elimination_;
  Supernodes pattern_;
  Indices places_;  ///< Of the matrix's entries in the factor.
  std::optional<Numbers<double>> plain_;
  std::optional<Numbers<DoubleDouble>> extended_;  ///< Only one of the two at a time.
};

}  // namespace skipm
