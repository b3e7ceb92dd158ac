#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The most ranks that can share the factorisation of a matrix of this order, and the rows that one
/// of them factors while the others wait.
std::size_t most_sharers(std::size_t order);
std::size_t shared_panel_rows(std::size_t order);

/// RᵀR = G + Δ, where G is the sum of all ranks' terms and every rank is to have all of R.
///
/// The rows of the upper triangle are cut into *panels*, which are dealt out cyclically to the
/// first few ranks, the *sharers*. One reduce-scatter sums each panel on its owner. In turn, each
/// owner factors a panel and broadcasts it, and the sharers update their later panels. So a rank
/// sends one triangle and receives one, just as if the root had factored alone. ScaLAPACK would
/// send the panels too, and R would have to be gathered afterwards.
template <typename Real>
class SharedCholesky {
 public:
  SharedCholesky(const Communicator& comm, std::size_t order, std::size_t sharers);

  /// Takes this rank's term from the upper triangle of `square`, and uses that as workspace. Δ is
  /// left in `shifts`. It is at least `least_shift`, and grows in up to `attempts` tries. Returns
  /// false if all fail. Collective.
  [[nodiscard]] bool factor(Real* square, ConstSpan least_shift, int attempts, Span shifts);

  /// Makes the upper triangle of the same `square` R.
  void unpack_to(Real* square) const;

  /// The columns `cols` of R⁻¹, each down to the row of the last. It needs several ranks.
  void invert(const Share& cols, std::vector<Real>& inverse) const;

 private:
  /// Some rows, from their diagonal on and stored by columns. One more column has G's diagonal.
  struct Panel {
    std::size_t first;
    std::size_t rows;
    std::size_t cols;
    std::size_t offset = 0;

    [[nodiscard]] std::size_t size() const { return rows * (cols + 1); }
  };

  [[nodiscard]] bool is_own(std::size_t p) const { return p % sharers_ == comm_.rank(); }
  void pack(const Real* square, Real* packed) const;
  void unpack(const Real* packed, Real* square) const;
  void sum(const Real* square);
  bool factor_on_root(Real* square, bool holds_sum, ConstSpan least_shift, double share,
                      Span shifts);
  bool factor_in_turn(ConstSpan least_shift, double share, Span shifts);
  void update_own_panels(std::size_t p);

  const Communicator& comm_;
  std::size_t order_;
  std::size_t sharers_;
  std::vector<Panel> panels_;
  Indices counts_;            ///< The values of each rank's panels.
  std::vector<Real> values_;  ///< Of all panels, by owner. A single rank has none.
  std::vector<Real> sum_;     ///< This rank's panels of G, for another attempt.
};

}  // namespace skipm
