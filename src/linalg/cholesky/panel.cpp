#include "linalg/cholesky/panel.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <type_traits>

#include "linalg/cholesky/update_kernel.hpp"
#include "linalg/dense/blas.hpp"
#include "linalg/dense/dense_kernels.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// BLAS copies both factors of a product first, which pays from this many columns in each.
constexpr std::size_t kLeastBlasWidth = 48;
/// Its product is formed in strips of this many rows, which stay in the cache until they are
/// scattered.
constexpr std::size_t kProductStrip = 512;

/// A panel with fewer rows is not worth the vector kernels in a solve.
constexpr std::size_t kLeastKernelHeight = 24;

/// A pivot is weak below one rounding error of its terms, and is raised to this many of them.
constexpr double kRaisedPivot = 5000;

template <typename Real>
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
template <>
constexpr double kEpsilon<DoubleDouble> = kEpsilon<double>* kEpsilon<double>;

/// to −= factor · from
void subtract_multiple(std::size_t count, double factor, const double* from, double* to) {
  for (std::size_t i = 0; i < count; ++i) to[i] -= factor * from[i];
}
SKIPM_WITH_FMA void subtract_multiple(std::size_t count, DoubleDouble factor,
                                      const DoubleDouble* from, DoubleDouble* to) {
  for (std::size_t i = 0; i < count; ++i) to[i] -= factor * from[i];
}

void scale_column(std::size_t count, double factor, double* column) {
  for (std::size_t i = 0; i < count; ++i) column[i] *= factor;
}
SKIPM_WITH_FMA void scale_column(std::size_t count, DoubleDouble factor, DoubleDouble* column) {
  for (std::size_t i = 0; i < count; ++i) column[i] *= factor;
}

double sum_of_products(std::size_t count, const double* u, const double* v) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) sum += u[i] * v[i];
  return sum;
}
SKIPM_WITH_FMA DoubleDouble sum_of_products(std::size_t count, const DoubleDouble* u,
                                            const DoubleDouble* v) {
  // Several partial sums, since each addition has a long latency.
  std::array<DoubleDouble, 4> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= count; i += sums.size()) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += u[i + k] * v[i + k];
  }
  for (std::size_t k = 0; i + k < count; ++k) sums[k] += u[i + k] * v[i + k];
  return count > 1 ? (sums[0] + sums[1]) + (sums[2] + sums[3]) : sums[0];
}

SKIPM_WITH_FMA void apply_update(const PanelUpdate<DoubleDouble>& u, Vector& /*product*/) {
  for (std::size_t j = 0; j < u.cols; ++j) {
    DoubleDouble* const target = u.target + u.places[j] * u.target_stride;
    for (std::size_t k = 0; k < u.width; ++k) {
      const DoubleDouble* const column = u.source + k * u.source_stride;
      if (column[j].high == 0) continue;
      const DoubleDouble factor = with_sign(u.sign, column[j]);
      for (std::size_t i = j; i < u.rows; ++i) target[u.places[i]] -= factor * column[i];
    }
  }
}

void apply_update(const PanelUpdate<double>& u, Vector& product) {
  if (std::min(u.width, u.cols) < kLeastBlasWidth) return subtract_in_registers(u);
  const auto multiply = [&](std::size_t first, std::size_t rows, double kept, double* to,
                            std::size_t stride) {
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, to_int(rows), to_int(u.cols),
                to_int(u.width), -u.sign, u.source + first, to_int(u.source_stride), u.source,
                to_int(u.source_stride), kept, to, to_int(stride));
  };
  if (u.places[u.rows - 1] - u.places[0] == u.rows - 1)
    return multiply(0, u.rows, 1, u.target + u.places[0] * (u.target_stride + 1), u.target_stride);
  product.resize(std::max(product.size(), kProductStrip * u.cols));
  for (std::size_t first = 0; first < u.rows; first += kProductStrip) {
    const std::size_t rows = std::min(kProductStrip, u.rows - first);
    multiply(first, rows, 0, product.data(), rows);
    for (std::size_t j = 0; j < u.cols; ++j) {
      double* const target = u.target + u.places[j] * u.target_stride;
      for (std::size_t i = 0; i < rows; ++i) target[u.places[first + i]] += product[j * rows + i];
    }
  }
}

}  // namespace

template <typename Real>
void PanelAlgebra<Real>::subtract(const PanelUpdate<Real>& update) {
  apply_update(update, product_);
}

template <typename Real>
const Node* PanelAlgebra<Real>::in_place(std::size_t rows) {
  if (in_place_.size() < rows) in_place_ = first_nodes(2 * rows);
  return in_place_.data();
}

/// With negative pivots, it is the Cholesky factor of the negated panel.
template <typename Real>
bool PanelAlgebra<Real>::factor(const DensePanel<Real>& panel, const double* terms,
                                WeakPivots weak_pivots) {
  if (panel.sign < 0) {
    for (Real& entry : std::span(panel.values, panel.width * panel.height)) entry = -entry;
  }
  return factor_columns(panel, 0, panel.width, terms, weak_pivots);
}

/// The columns from `first` to `end` have all updates from those before them. They go by halves, so
/// that nearly all the work is in products of matrices.
template <typename Real>
bool PanelAlgebra<Real>::factor_columns(const DensePanel<Real>& panel, std::size_t first,
                                        std::size_t end, const double* terms,
                                        WeakPivots weak_pivots) {
  constexpr std::size_t kNarrow = 4;
  if (end - first > kNarrow) {
    const std::size_t middle = first + (end - first + kNarrow) / (2 * kNarrow) * kNarrow;
    if (!factor_columns(panel, first, middle, terms, weak_pivots)) return false;
    const std::size_t rows = panel.height - middle;
    subtract({panel.column(first) + middle, panel.height, middle - first, rows, end - middle, 1,
              in_place(rows), panel.column(middle) + middle, panel.height});
    return factor_columns(panel, middle, end, terms, weak_pivots);
  }
  for (std::size_t j = first; j < end; ++j) {
    using std::sqrt;
    Real* const column = panel.column(j);
    for (std::size_t k = first; k < j; ++k)
      subtract_multiple(panel.height - j, panel.column(k)[j], panel.column(k) + j, column + j);
    Real pivot = column[j];
    const double rounding = 2 * kEpsilon<Real> * terms[j];
    if (weak_pivots == WeakPivots::regularize && static_cast<double>(pivot) < rounding)
      pivot = std::max(-static_cast<double>(pivot), kRaisedPivot * rounding);
    if (!(static_cast<double>(pivot) > 0 && std::isnormal(static_cast<double>(pivot))))
      return false;
    column[j] = 1.0 / sqrt(pivot);
    scale_column(panel.height - j - 1, column[j], column + j + 1);
  }
  return true;
}

/// In a tall panel the columns go in groups: the triangle of each by itself, and the rows below it
/// by a kernel.
template <typename Real>
void substitute_forward(const DensePanel<Real>& panel, Real* x) {
  std::size_t j = 0;
  const auto substitute = [&](std::size_t end_row) {
    const Real* const column = panel.column(j);
    x[j] *= column[j];
    subtract_multiple(end_row - j - 1, x[j], column + j + 1, x + j + 1);
  };
  if constexpr (std::is_same_v<Real, double>) {
    while (j + kGroupSize <= panel.width && panel.height - j >= kLeastKernelHeight) {
      const std::size_t below = j + kGroupSize;
      ColumnGroup<double> group{};
      GroupValues weights{};
      for (std::size_t k = 0; k < kGroupSize; ++k, ++j) {
        substitute(below);
        group[k] = panel.column(j) + below;
        weights[k] = -x[j];
      }
      dense_kernels().accumulate(panel.height - below, group, weights, x + below);
    }
  }
  for (; j < panel.width; ++j) substitute(panel.height);
}

template <typename Real>
void substitute_backward(const DensePanel<Real>& panel, Real* x) {
  std::size_t end = panel.width;
  const auto substitute = [&](std::size_t j, std::size_t end_row) {
    const Real* const column = panel.column(j);
    x[j] = (x[j] - sum_of_products(end_row - j - 1, column + j + 1, x + j + 1)) * column[j];
  };
  while (end > 0) {
    if constexpr (std::is_same_v<Real, double>) {
      if (end >= kGroupSize && panel.height - end >= kLeastKernelHeight) {
        const std::size_t below = end;
        const std::size_t first = end - kGroupSize;
        ColumnGroup<double> group{};
        for (std::size_t k = 0; k < kGroupSize; ++k) group[k] = panel.column(first + k) + below;
        const GroupValues products = dense_kernels().dots(panel.height - below, group, x + below);
        for (std::size_t k = 0; k < kGroupSize; ++k) x[first + k] -= products[k];
        while (end > first) substitute(--end, below);
        continue;
      }
    }
    substitute(--end, panel.height);
  }
}

template class PanelAlgebra<double>;
template class PanelAlgebra<DoubleDouble>;
template void substitute_forward(const DensePanel<double>&, double*);
template void substitute_forward(const DensePanel<DoubleDouble>&, DoubleDouble*);
template void substitute_backward(const DensePanel<double>&, double*);
template void substitute_backward(const DensePanel<DoubleDouble>&, DoubleDouble*);

}  // namespace skipm
