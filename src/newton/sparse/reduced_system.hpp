#pragma once

#include <cstddef>

#include "linalg/cholesky/panel.hpp"
#include "linalg/graph/ordering.hpp"
#include "linalg/row_layout.hpp"

namespace skipm {

/// The Newton system with the short columns s of A eliminated, and the other k kept:
///
///     K = [ Aₛ Dₛ² Aₛᵀ          Aₖ     ]   m rows, for dy
///         [    Aₖᵀ       −(Dₖ⁻² + Q₀) ]   k rows, for dxₖ
///
/// A long column would fill the normal matrix, but costs one row here. With k = 0, K is the normal
/// matrix. This is what SparseDirect needs of K, wherever its parts lie. All functions but the
/// accessors are collective.
class ReducedSystem {
 public:
  /// A rank's vector for K has `rows` entries of the first kind, and then `kept` of the second.
  struct Shape {
    std::size_t rows = 0;
    std::size_t kept = 0;
    RowLayout of_rows{};
    RowLayout of_kept{};
    Indices own_kept{};         ///< The kept columns among this rank's variables,
    std::size_t first_own = 0;  ///< and where their entries begin, among the `kept`.
    std::size_t all_rows = 0;   ///< m
    std::size_t all_kept = 0;   ///< k
    FactorCounts factor{};      ///< Over all ranks.
  };

  virtual ~ReducedSystem() = default;

  [[nodiscard]] const Shape& shape() const { return shape_; }

  /// Whether all ranks share the work of factoring.
  [[nodiscard]] virtual bool is_distributed() const = 0;

  /// The memory for K and its factor, on the root or on another of `ranks` ranks.
  [[nodiscard]] virtual double bytes(std::size_t ranks, bool on_root) const = 0;
  /// What this rank would need with a factor in double-double.
  [[nodiscard]] virtual double extended_bytes() const = 0;

  /// Factors K for D² = diag(weights), in double-double if `is_extended`. Returns false if that
  /// fails, or time has run out.
  [[nodiscard]] virtual bool factor(ConstSpan weights, DiagonalShift shift, bool is_extended) = 0;

  /// solution ← K⁻¹v
  virtual void solve(ConstSpan v, Span solution) = 0;

  /// sum ← this rank's term of A dx.
  virtual void multiply(ConstSpan dx, Span sum) const = 0;

  // Here `weights` are those of D², with zeros for the kept columns.
  /// dx ← −weights ∘ h, and then multiply().
  virtual void eliminate(ConstSpan h, ConstSpan weights, Span dx, Span sum) const = 0;
  /// dx += weights ∘ Aᵀv
  virtual void substitute(ConstSpan v, ConstSpan weights, Span dx) const = 0;
  /// substitute() and then multiply(), in one pass.
  virtual void advance(ConstSpan v, ConstSpan weights, Span dx, Span sum) const = 0;

  /// products ← this rank's term of Aₖᵀdy − Q₀ dx.
  virtual void kept_products(ConstSpan dx, ConstSpan dy, Span products) const = 0;

  /// Turns this rank's term of a vector for K into the sum over all ranks.
  virtual void complete(Span term) const = 0;

 protected:
  Shape shape_;
};

}  // namespace skipm
