#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "linalg/sparse/sparse_triangle.hpp"
#include "linalg/sparse/supernodal_cholesky.hpp"

namespace skipm {

/// The memory for a sparse factor, with its matrix and workspace.
inline double sparse_factor_bytes(double nonzeros) { return 24 * nonzeros; }

/// The factorisation of a matrix whose pattern does not change. CHOLMOD orders it, and factors it
/// too unless it has dense blocks and is definite.
///
/// Some rows must give negative pivots, and the others positive ones. Such a quasi-definite matrix
/// has an LDLᵀ factorisation in any order, so the order is chosen for sparsity alone. Local.
class SparseFactor {
 public:
  struct Analysis {
    double flops = 0;
    double nonzeros = 0;
    bool supernodal = false;  ///< It works on dense blocks, with BLAS.
  };

  /// The rows whose pivots are negative.
  struct Negative {
    std::size_t first;
    std::size_t end;
  };

  /// Orders and analyses the pattern. `matrix` must outlive this.
  explicit SparseFactor(SparseTriangle& matrix, Negative negative = {});
  ~SparseFactor();
  SparseFactor(const SparseFactor&) = delete;
  SparseFactor& operator=(const SparseFactor&) = delete;

  [[nodiscard]] const Analysis& analysis() const { return analysis_; }

  /// The rows, as they are eliminated.
  [[nodiscard]] std::span<const std::int64_t> order() const;

  /// Factors the matrix's present values. Returns false if a pivot has the wrong sign.
  [[nodiscard]] bool factor();

  /// v ← K⁻¹v
  void solve(Span v);

  /// v ← (L |D| Lᵀ)⁻¹v, if there are negative pivots.
  void solve_absolute(Span v);

 private:
  struct Cholmod;

  [[nodiscard]] Supernodes supernodes() const;
  [[nodiscard]] bool is_negative(std::int64_t row) const;
  [[nodiscard]] bool pivots_have_their_signs() const;
  void solve_system(int system, Span v);

  std::unique_ptr<Cholmod> cholmod_;
  const SparseTriangle& matrix_;
  std::optional<SupernodalCholesky> supernodal_;
  Negative negative_;
  Analysis analysis_;
};

}  // namespace skipm
