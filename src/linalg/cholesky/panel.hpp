#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "linalg/double_double.hpp"
#include "linalg/graph/graph.hpp"

// The dense steps of a factorisation K = L S Lᵀ, where S is a diagonal of known signs. Real is
// double, or DoubleDouble for a matrix whose condition number is beyond double precision.

namespace skipm {

/// The kernels read whole vectors, so an array of panels needs this many more entries at its end.
inline constexpr std::size_t kPanelPadding = 64;

/// Adjacent columns of K or L from the diagonal down, with pivots of one sign. They lie by columns.
/// Once it is factored, the diagonal holds the reciprocals of that of L.
template <typename Real>
struct DensePanel {
  Real* values;
  std::size_t width;
  std::size_t height;
  double sign;

  [[nodiscard]] Real* column(std::size_t j) const { return values + j * height; }
};

/// target(places[i], places[j]) −= sign · Σₖ source(i, k) source(j, k), for j < cols and
/// j ≤ i < rows. Entries above the target's diagonal may be overwritten.
template <typename Real>
struct PanelUpdate {
  const Real* source;
  std::size_t source_stride;
  std::size_t width;  ///< The source's columns.
  std::size_t rows;
  std::size_t cols;
  double sign;
  const Node* places;  ///< They increase.
  Real* target;
  std::size_t target_stride;

  /// The update by the rows of `from` from `begin` on, of which `cols` are columns of `to`.
  static PanelUpdate of(const DensePanel<Real>& from, std::size_t begin, std::size_t cols,
                        const Node* places, const DensePanel<Real>& to) {
    return {
        from.values + begin, from.height, from.width, from.height - begin, cols, from.sign, places,
        to.values,           to.height};
  }

  [[nodiscard]] std::size_t work() const { return width * rows * cols; }
};

/// What becomes of a pivot that cancellation has left without a correct digit.
enum class WeakPivots {
  refuse,  ///< The factorisation fails if the pivot has the wrong sign.
  /// The pivot is raised to a small share of the terms that cancelled. The factor is then that of a
  /// matrix with a few other diagonal entries, which iterative refinement can make up for.
  regularize
};

/// How far the diagonal of K is moved from zero before it is factored.
struct DiagonalShift {
  double least = 0;
  double share = 0;  ///< Of the size of a positive entry.

  /// An entry of positive sign grows by max(least, share × size). One of negative sign is only
  /// lowered to −least, if its size is less than that.
  template <typename Real>
  void apply(double sign, double size, Real& entry) const {
    entry += sign > 0 ? std::max(least, share * size) : std::min(0.0, size - least);
  }
};

/// The operations on panels, with their workspace. Each thread needs its own.
template <typename Real>
class PanelAlgebra {
 public:
  void subtract(const PanelUpdate<Real>& update);

  /// Factors a panel that has all its updates. terms[j] is the size of what may have cancelled in
  /// pivot j. Returns false if a pivot is refused, or is not finite.
  [[nodiscard]] bool factor(const DensePanel<Real>& panel, const double* terms,
                            WeakPivots weak_pivots);

  /// The places 0, 1, …, for an update between panels that have the same rows.
  const Node* in_place(std::size_t rows);

 private:
  bool factor_columns(const DensePanel<Real>& panel, std::size_t first, std::size_t end,
                      const double* terms, WeakPivots weak_pivots);

  Vector product_;
  Nodes in_place_;
};

/// A panel's step of x ← L⁻¹x and of x ← L⁻ᵀx. `x` has an entry for each of its rows.
template <typename Real>
void substitute_forward(const DensePanel<Real>& panel, Real* x);
template <typename Real>
void substitute_backward(const DensePanel<Real>& panel, Real* x);

/// Σₖ L(row, k)², over the panel's columns.
template <typename Real>
double squares_in_row(const DensePanel<Real>& panel, std::size_t row) {
  double sum = 0;
  for (std::size_t k = 0; k < panel.width; ++k) {
    const auto entry = static_cast<double>(panel.column(k)[row]);
    sum += entry * entry;
  }
  return sum;
}

template <typename Real>
Real with_sign(double sign, Real value) {
  return sign > 0 ? value : -value;
}

}  // namespace skipm
