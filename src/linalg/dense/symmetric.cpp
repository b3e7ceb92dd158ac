#include "linalg/dense/symmetric.hpp"

#include <algorithm>
#include <optional>
#include <vector>

#include "linalg/dense/blas.hpp"
#include "parallel/blas_threads.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

template <typename Real>
struct Routines {
  static constexpr auto syrk = cblas_dsyrk;
  static constexpr auto gemm = cblas_dgemm;
  static constexpr auto trsm = cblas_dtrsm;
  static constexpr auto potrf = LAPACKE_dpotrf_work;
};

template <>
struct Routines<float> {
  static constexpr auto syrk = cblas_ssyrk;
  static constexpr auto gemm = cblas_sgemm;
  static constexpr auto trsm = cblas_strsm;
  static constexpr auto potrf = LAPACKE_spotrf_work;
};

/// BLAS does about this many multiply-adds in the time that a loop reads one number.
constexpr std::size_t kBlasSpeed = 16;

/// run_parts(), for a body that calls BLAS.
void run_blas_parts(std::size_t parts, FunctionRef<void(std::size_t part)> body) {
  std::optional<BlasThreads> serial;
  if (ThreadTeam::size() > 1) serial.emplace(1);
  run_parts(parts, body);
}

/// c += factor · V Vᵀ, for the order × count matrix V. It is `v`, or its transpose with CblasTrans.
template <typename Real>
void rank_update(std::size_t order, std::size_t count, Real factor, CBLAS_TRANSPOSE form,
                 const Real* v, std::size_t v_stride, Real* c, std::size_t c_stride) {
  const CBLAS_TRANSPOSE other = form == CblasTrans ? CblasNoTrans : CblasTrans;
  const std::size_t parts = threads_for(triangle_size(order) * count / kBlasSpeed);
  run_blas_parts(parts, [&](std::size_t part) {
    const Share own = triangle_share(order, part, parts);
    if (own.local == 0) return;
    const Real* const rows = v + own.first * (form == CblasTrans ? v_stride : 1);
    Real* const columns = c + own.first * c_stride;
    Routines<Real>::gemm(CblasColMajor, form, other, to_int(own.first), to_int(own.local),
                         to_int(count), factor, v, to_int(v_stride), rows, to_int(v_stride), 1,
                         columns, to_int(c_stride));
    Routines<Real>::syrk(CblasColMajor, CblasUpper, form, to_int(own.local), to_int(count), factor,
                         rows, to_int(v_stride), 1, columns + own.first, to_int(c_stride));
  });
}

}  // namespace

template <typename Real>
void add_outer_products(std::size_t count, FunctionRef<void(std::size_t k, Span v)> fill,
                        std::size_t order, Real* gram) {
  const std::size_t m = order;
  if (m == 0) return;
  std::vector<Real> panel(m * std::min(kPanelVectors, count));
  for (std::size_t done = 0; done < count; done += kPanelVectors) {
    const std::size_t width = std::min(kPanelVectors, count - done);
    in_parts(width, m, [&](std::size_t first, std::size_t end) {
      Vector v(m);
      for (std::size_t k = first; k < end; ++k) {
        fill(done + k, v);
        std::ranges::transform(v, &panel[k * m],
                               [](double entry) { return static_cast<Real>(entry); });
      }
    });
    rank_update<Real>(m, width, 1, CblasNoTrans, panel.data(), m, gram, m);
  }
}

void add_outer_products(ConstSpan vectors, Precision precision, SquareMatrix& gram) {
  if (vectors.empty()) return;
  const std::size_t m = gram.order();
  const std::size_t count = vectors.size() / m;
  if (precision == Precision::full) {
    return rank_update(m, count, 1.0, CblasNoTrans, vectors.data(), m, gram.data(), m);
  }
  std::vector<float> sum(m * m);
  add_outer_products(
      count, [&](std::size_t k, Span v) { copy_to(vectors.subspan(k * m, m), v); }, m, sum.data());
  for_each_upper_column(m, [&](std::size_t j) {
    const Span column = gram.upper_column(j);
    for (std::size_t i = 0; i <= j; ++i) column[i] += sum[i + j * m];
  });
}

template <typename Real>
bool factor_rows(std::size_t rows, std::size_t cols, Real* a, std::size_t stride) {
  int info = 0;
  run_blas_parts(1, [&](std::size_t /*part*/) {
    info = Routines<Real>::potrf(LAPACK_COL_MAJOR, 'U', to_int(rows), a, to_int(stride));
  });
  if (info == 0 && cols > rows)
    solve_triangle<Real>({a, rows, rows, stride}, Orientation::transposed, cols - rows,
                         a + rows * stride, stride);
  return info == 0;
}

/// The blocks are narrow while the matrix is near the cache. OpenBLAS takes wide ones, and then
/// spends a third of the time in its slow triangular solve.
template <typename Real>
bool cholesky(std::size_t order, Real* a) {
  constexpr std::size_t kNarrowBlock = 384 / sizeof(Real);
  constexpr std::size_t kNarrowUpTo = 2048;
  const std::size_t m = order;
  const std::size_t block = m <= kNarrowUpTo ? kNarrowBlock : 4 * kNarrowBlock;
  for (std::size_t k = 0; k < m; k += block) {
    const std::size_t width = std::min(block, m - k);
    const std::size_t rest = m - k - width;
    Real* const corner = a + k + k * m;
    if (!factor_rows(width, m - k, corner, m)) return false;
    if (rest == 0) break;
    Real* const right = corner + width * m;
    rank_update<Real>(rest, width, -1, CblasTrans, right, m, right + width, m);
  }
  return true;
}

Indices pivoted_cholesky(SquareMatrix& a) {
  const std::size_t m = a.order();
  std::vector<lapack_int> pivots(m);
  lapack_int rank = 0;
  constexpr double kDefaultTolerance = -1;
  Vector work(2 * m);
  LAPACKE_dpstrf_work(LAPACK_COL_MAJOR, 'U', to_int(m), a.data(), a.stride(), pivots.data(), &rank,
                      kDefaultTolerance, work.data());
  Indices order(m);
  for (std::size_t j = 0; j < m; ++j) {
    order[j] = static_cast<std::size_t>(pivots[j] - 1);
    for (std::size_t i = std::min(j + 1, static_cast<std::size_t>(rank)); i < m; ++i) a(i, j) = 0;
  }
  return order;
}

template <typename Real>
void subtract_product(Strided<Real> a, Orientation form, Strided<Real> b, Real* c,
                      std::size_t c_stride) {
  if (b.rows == 0) return;
  const bool is_plain = form == Orientation::plain;
  const std::size_t parts = threads_for(a.rows * a.cols * b.cols / kBlasSpeed);
  run_blas_parts(parts, [&](std::size_t part) {
    const Share own = even_share(b.cols, part, parts);
    Routines<Real>::gemm(CblasColMajor, is_plain ? CblasNoTrans : CblasTrans, CblasNoTrans,
                         to_int(is_plain ? a.rows : a.cols), to_int(own.local), to_int(b.rows), -1,
                         a.values, to_int(a.stride), b.values + own.first * b.stride,
                         to_int(b.stride), 1, c + own.first * c_stride, to_int(c_stride));
  });
}

template <typename Real>
void solve_triangle(Strided<Real> r, Orientation form, std::size_t count, Real* x,
                    std::size_t x_stride) {
  const std::size_t parts = threads_for(r.rows * r.rows * count / 2);
  run_blas_parts(parts, [&](std::size_t part) {
    const Share own = even_share(count, part, parts);
    Routines<Real>::trsm(CblasColMajor, CblasLeft, CblasUpper,
                         form == Orientation::plain ? CblasNoTrans : CblasTrans, CblasNonUnit,
                         to_int(r.rows), to_int(own.local), 1, r.values, to_int(r.stride),
                         x + own.first * x_stride, to_int(x_stride));
  });
}

template void add_outer_products(std::size_t, FunctionRef<void(std::size_t, Span)>, std::size_t,
                                 double*);
template bool factor_rows(std::size_t, std::size_t, double*, std::size_t);
template bool cholesky(std::size_t, double*);
template void subtract_product(Strided<double>, Orientation, Strided<double>, double*, std::size_t);
template void solve_triangle(Strided<double>, Orientation, std::size_t, double*, std::size_t);

template void add_outer_products(std::size_t, FunctionRef<void(std::size_t, Span)>, std::size_t,
                                 float*);
template bool factor_rows(std::size_t, std::size_t, float*, std::size_t);
template bool cholesky(std::size_t, float*);
template void subtract_product(Strided<float>, Orientation, Strided<float>, float*, std::size_t);
template void solve_triangle(Strided<float>, Orientation, std::size_t, float*, std::size_t);

}  // namespace skipm
