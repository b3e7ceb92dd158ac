#pragma once

#include <cstddef>
#include <memory>

#include "newton/sparse_kkt.hpp"

namespace skipm {

/// CHOLMOD's factorisation of a matrix whose pattern does not change. The first `positive` rows
/// must give positive pivots and the others negative ones. Such a quasi-definite matrix has an
/// LDLᵀ factorisation in any order, so the order is chosen for sparsity alone. Local.
class SparseFactor {
 public:
  struct Analysis {
    double flops = 0;
    double nonzeros = 0;
    bool supernodal = false;  ///< It works on dense blocks, with BLAS.
  };

  /// Orders and analyses the pattern. `matrix` must outlive this.
  SparseFactor(SparseTriangle& matrix, std::size_t positive);
  ~SparseFactor();
  SparseFactor(const SparseFactor&) = delete;
  SparseFactor& operator=(const SparseFactor&) = delete;

  [[nodiscard]] const Analysis& analysis() const { return analysis_; }

  /// Factors the matrix's present values. Returns false if a pivot has the wrong sign.
  [[nodiscard]] bool factor();

  /// v ← K⁻¹v
  void solve(Span v);

 private:
  struct Cholmod;

  [[nodiscard]] bool pivots_have_their_signs() const;

  std::unique_ptr<Cholmod> cholmod_;
  std::size_t positive_;
  Analysis analysis_;
};

}  // namespace skipm
