#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "linalg/sparse/sparse_triangle.hpp"
#include "linalg/sparse/supernodal_cholesky.hpp"

namespace skipm {

// Cholesky and LDLᵀ factorisations of a sparse symmetric matrix K on one rank.

/// The memory for a sparse factor, with its matrix and workspace.
inline double sparse_factor_bytes(double nonzeros) { return 24 * nonzeros; }

/// The factorisation of a matrix whose pattern does not change. CHOLMOD orders the matrix, and
/// SupernodalCholesky factors it. CHOLMOD itself factors a matrix that is very sparse or
/// indefinite, unless weak pivots are to be regularised.
///
/// The rows in `negative` must give negative pivots, and the others positive ones. Such a
/// quasi-definite matrix has an LDLᵀ factorisation in any order, so the order is chosen for
/// sparsity alone. Local.
class SparseFactor {
 public:
  struct Analysis {
    double flops = 0;
    double nonzeros = 0;
    bool supernodal = false;  ///< Most of the work is on dense blocks, with BLAS.
  };

  /// Orders and analyses the pattern. `matrix` must outlive this.
  explicit SparseFactor(SparseTriangle& matrix, NegativeRows negative = {},
                        WeakPivots weak_pivots = WeakPivots::refuse);
  ~SparseFactor();
  SparseFactor(const SparseFactor&) = delete;
  SparseFactor& operator=(const SparseFactor&) = delete;

  [[nodiscard]] const Analysis& analysis() const { return analysis_; }

  /// The rows in the order of their elimination.
  [[nodiscard]] std::span<const std::int64_t> order() const;

  /// Factors the matrix's present values. Returns false if a pivot is refused, or is not finite.
  /// It may also give up once must_stop() says so.
  [[nodiscard]] bool factor(FunctionRef<bool()> must_stop = [] { return false; });

  /// Factors in double-double, with `values` in place of the matrix's own. This takes twice the
  /// memory, and needs WeakPivots::regularize.
  [[nodiscard]] bool factor(std::span<const DoubleDouble> values, FunctionRef<bool()> must_stop);

  /// v ← K⁻¹v
  void solve(Span v);

  /// v ← (L |D| Lᵀ)⁻¹v. It needs a factor with negative pivots and WeakPivots::refuse.
  void solve_absolute(Span v);

 private:
  struct Cholmod;

  void find_small_supernodes();
  [[nodiscard]] Supernodes supernodes() const;
  [[nodiscard]] bool pivots_have_their_signs() const;
  void solve_system(int system, Span v);

  std::unique_ptr<Cholmod> cholmod_;
  const SparseTriangle& matrix_;
  std::optional<SupernodalCholesky<double>> supernodal_;
  std::optional<SupernodalCholesky<DoubleDouble>> extended_;  ///< Only one of the two at a time.
  NegativeRows negative_;
  WeakPivots weak_pivots_;
  Analysis analysis_;
};

}  // namespace skipm
