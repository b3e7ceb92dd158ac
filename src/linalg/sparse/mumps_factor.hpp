#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "linalg/graph/graph.hpp"
#include "linalg/sparse/sparse_triangle.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// MUMPS's multifrontal LDLᵀ factorisation, spread over all ranks, of a matrix whose pattern
/// does not change. The matrix is the sum of a term from each rank. Everything is collective.
class MumpsFactor {
 public:
  enum class Pivots {
    in_order,  ///< For a quasi-definite matrix, whose diagonal is far enough from zero.
    /// The same, for a matrix with ±1 on its diagonal. A pivot of the size of a rounding error is
    /// raised, which iterative refinement can make up for.
    raised,
    chosen,  ///< 1 × 1 and 2 × 2 pivots that are chosen for stability, at the price of fill.
  };

  /// `term` is this rank's, may have no columns, and must outlive this. On the root, `order` lists
  /// all columns as they are to be eliminated.
  MumpsFactor(const Communicator& comm, SparseTriangle& term, NodeSpan order, Pivots pivots);
  ~MumpsFactor();
  MumpsFactor(const MumpsFactor&) = delete;
  MumpsFactor& operator=(const MumpsFactor&) = delete;

  /// Factors the matrix's present values. Returns false if the matrix is singular, or if
  /// the context must stop. MUMPS cannot be interrupted, so it does not begin what would outlast
  /// the time limit.
  [[nodiscard]] bool factor(Context& context);

  [[nodiscard]] std::size_t negative_pivots() const;

  /// v ← K⁻¹v, on the root.
  void solve(Span v);

 private:
  struct Instance;

  std::unique_ptr<Instance> mumps_;
  std::vector<int> rows_;  // MUMPS counts from 1.
  std::vector<int> cols_;
  std::vector<int> positions_;
  double last_seconds_ = 0;  ///< Of a factorisation.
};

}  // namespace skipm
