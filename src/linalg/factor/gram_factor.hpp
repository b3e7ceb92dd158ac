#pragma once

#include <cstddef>
#include <memory>

#include "linalg/matrix/constraint_matrix.hpp"
#include "parallel/communicator.hpp"
#include "skipm/options.hpp"

namespace skipm {

// The factor R of the preconditioner, with RᵀR = BᵀB + Δ, and the solves with R and Rᵀ.

/// This rank's rows of a matrix B with m columns: dⱼaⱼᵀ for some columns of A, and dense ones.
struct GramRows {
  const ConstraintMatrix& matrix;
  IndexSpan columns;  ///< The local columns of A that give rows of B, increasing.
  ConstSpan weights;  ///< dⱼ², for every column of the matrix.
  ConstSpan dense{};  ///< The dense rows, one after another.
  Precision dense_precision = Precision::full;  ///< The lowest that will do for their term.
};

/// How the ranks share the work of a Cholesky factor that all of them receive.
struct Sharing {
  std::size_t ranks = 1;  ///< How many of them factor it.
  bool solves = false;    ///< Whether they share the solves too, while it is in single precision.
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

  /// Computes R. Δ is diagonal, and exceeds `least_shift` only where that would be lost to
  /// rounding. Returns false if the factorisation breaks down. Collective.
  [[nodiscard]] virtual bool factor(const GramRows& b, ConstSpan least_shift) = 0;

  /// The diagonal of Δ.
  [[nodiscard]] virtual ConstSpan regularization() const = 0;

  [[nodiscard]] virtual bool is_distributed() const { return false; }
  /// The length of this rank's part of a halfway vector.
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

/// Makes a factor of the given kind, where `automatic` stands for `cholesky`. `sharers` is as
/// Sharing::ranks. Collective.
std::unique_ptr<GramFactor> make_gram_factor(Factor kind, const Communicator& comm,
                                             std::size_t order, std::size_t sharers = 1);

/// The memory for such a factor, on the rank that needs most. `single` says that some of BᵀB is
/// formed in single precision.
double gram_factor_bytes(Factor kind, double order, std::size_t ranks, bool single);

/// Tries a Cholesky factorisation with growing shifts, until try_with(share) succeeds. try_with
/// must make Δ at least `share` times the diagonal of BᵀB. Returns false if all attempts fail.
bool climb_cholesky_shifts(int attempts, FunctionRef<bool(double share)> try_with);

inline constexpr int kCholeskyAttempts = 6;

/// The share for QR, which works on B and not on its square, and so resolves far smaller
/// eigenvalues.
inline constexpr double kQrShift = 1e-20;

}  // namespace skipm
