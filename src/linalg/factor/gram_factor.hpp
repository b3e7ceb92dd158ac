#pragma once

#include <cstddef>
#include <memory>

#include "linalg/matrix/constraint_matrix.hpp"
#include "parallel/communicator.hpp"
#include "skipm/options.hpp"

namespace skipm {

/// This rank's rows of a matrix B with m columns: dⱼaⱼᵀ for some columns of A, and dense ones.
struct GramRows {
  const ConstraintMatrix& matrix;
  IndexSpan columns;  ///< Increasing.
  ConstSpan weights;  ///< dⱼ², for every column of the matrix.
  ConstSpan dense{};  ///< One after another.

  // The least that will do.
  Precision precision = Precision::full;        ///< For all of BᵀB and its factor.
  Precision dense_precision = Precision::full;  ///< For the dense rows' term.
};

/// A square R with RᵀR = BᵀB + Δ, for a matrix B whose rows are spread over the ranks.
///
/// Vectors of the form R u or R⁻ᵀe are called *halfway*. A replicated factor has them whole on
/// every rank and solves without a message. A distributed one gives each rank a share of them.
/// Either way, a whole vector that comes out has the same bits on every rank, also on unlike
/// processors.
class GramFactor {
 public:
  virtual ~GramFactor() = default;

  /// Δ is diagonal, and above `least_shift` only where that would be lost to rounding. Returns
  /// false if R could not be had. Collective.
  [[nodiscard]] virtual bool factor(const GramRows& b, ConstSpan least_shift) = 0;

  /// The diagonal of Δ.
  [[nodiscard]] virtual ConstSpan regularization() const = 0;

  [[nodiscard]] virtual bool is_distributed() const { return false; }
  /// The entries of a halfway vector on this rank.
  [[nodiscard]] virtual std::size_t halfway_size() const { return regularization().size(); }

  /// halfway ← R⁻ᵀe. Local.
  virtual void solve_lower(ConstSpan e, Span halfway) const = 0;
  /// u ← R⁻¹halfway. Collective if the factor is distributed.
  virtual void solve_upper(ConstSpan halfway, Span u) const = 0;

  /// (RᵀR)⁻¹e
  [[nodiscard]] Vector solved(ConstSpan e) const {
    Vector halfway(halfway_size());
    Vector u(e.size());
    solve_lower(e, halfway);
    solve_upper(halfway, u);
    return u;
  }
};

/// `automatic` stands for `cholesky`. Collective.
std::unique_ptr<GramFactor> make_gram_factor(Factor kind, const Communicator& comm,
                                             std::size_t order);

/// What the rank that needs most takes for such a factor. `single` tells that single precision will
/// do for some of B.
double gram_factor_bytes(Factor kind, double order, std::size_t ranks, bool single);

/// Tries a Cholesky factorisation with growing shifts, until try_with(share) succeeds. Δ must then
/// be at least that share of the diagonal of BᵀB.
bool climb_cholesky_shifts(int attempts, FunctionRef<bool(double share)> try_with);

inline constexpr int kCholeskyAttempts = 6;

}  // namespace skipm
