#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "linalg/graph/graph.hpp"
#include "linalg/sparse/sparse_triangle.hpp"
#include "parallel/function_ref.hpp"

namespace skipm {

/// MUMPS's multifrontal LDLᵀ factorisation, spread over all ranks, of a matrix on the root whose
/// pattern does not change. Everything is collective.
class MumpsFactor {
 public:
  enum class Pivots {
    in_order,  ///< For a quasi-definite matrix, whose diagonal is far enough from zero.
    chosen,    ///< 1 × 1 and 2 × 2 pivots that are chosen for stability, at the price of fill.
  };

  /// `order` lists the root's columns as they are to be eliminated. `matrix` must outlive this.
  MumpsFactor(const Communicator& comm, SparseTriangle& matrix, NodeSpan order,
              Pivots pivots);
  ~MumpsFactor();
  MumpsFactor(const MumpsFactor&) = delete;
  MumpsFactor& operator=(const MumpsFactor&) = delete;

  /// Factors the matrix's present values. Returns false if the matrix is singular, or if
  /// must_stop() says so between two attempts.
  [[nodiscard]] bool factor(FunctionRef<bool()> must_stop);

  [[nodiscard]] std::size_t negative_pivots() const;

  /// v ← K⁻¹v, on the root.
  void solve(Span v);

 private:
  struct Instance;

  std::unique_ptr<Instance> mumps_;
  std::vector<int> rows_;  // MUMPS counts from 1.
  std::vector<int> cols_;
  std::vector<int> positions_;
};

}  // namespace skipm
