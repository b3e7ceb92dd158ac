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

template <typename Real>
void add_panels(std::size_t m, std::size_t count, FunctionRef<void(std::size_t k, Span v)> fill,
                Real* sum) {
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
    rank_update<Real>(m, width, 1, CblasNoTrans, panel.data(), m, sum, m);
  }
}

/// The blocks are narrow while the matrix is near the cache. OpenBLAS takes wide ones, and then
/// spends a third of the time in its slow triangular solve.
template <typename Real>
bool blocked_cholesky(std::size_t m, Real* a) {
  constexpr std::size_t kNarrowBlock = 384 / sizeof(Real);
  constexpr std::size_t kNarrowUpTo = 2048;
  const std::size_t block = m <= kNarrowUpTo ? kNarrowBlock : 4 * kNarrowBlock;
  const int stride = to_int(m);
  for (std::size_t k = 0; k < m; k += block) {
    const std::size_t width = std::min(block, m - k);
    const std::size_t rest = m - k - width;
    Real* const corner = a + k + k * m;
    int info = 0;
    run_blas_parts(1, [&](std::size_t /*part*/) {
      info = Routines<Real>::potrf(LAPACK_COL_MAJOR, 'U', to_int(width), corner, stride);
    });
    if (info != 0) return false;
    if (rest == 0) break;
    Real* const right = corner + width * m;
    const std::size_t parts = threads_for(width * width * rest / 2);
    run_blas_parts(parts, [&](std::size_t part) {
      const Share own = even_share(rest, part, parts);
      Routines<Real>::trsm(CblasColMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit,
                           to_int(width), to_int(own.local), 1, corner, stride,
                           right + own.first * m, stride);
    });
    rank_update<Real>(rest, width, -1, CblasTrans, right, m, right + width, m);
  }
  return true;
}

}  // namespace

void add_outer_products(std::size_t count, FunctionRef<void(std::size_t k, Span v)> fill,
                        Precision precision, SquareMatrix& gram) {
  const std::size_t m = gram.order();
  if (m == 0 || count == 0) return;
  if (precision == Precision::full) return add_panels(m, count, fill, gram.data());
  std::vector<float> sum(m * m);
  add_panels(m, count, fill, sum.data());
  for_each_upper_column(m, [&](std::size_t j) {
    const Span column = gram.upper_column(j);
    for (std::size_t i = 0; i <= j; ++i) column[i] += sum[i + j * m];
  });
}

void add_outer_products(ConstSpan vectors, Precision precision, SquareMatrix& gram) {
  if (vectors.empty()) return;
  const std::size_t m = gram.order();
  const std::size_t count = vectors.size() / m;
  if (precision == Precision::full) {
    return rank_update(m, count, 1.0, CblasNoTrans, vectors.data(), m, gram.data(), m);
  }
  add_outer_products(
      count, [&](std::size_t k, Span v) { copy_to(vectors.subspan(k * m, m), v); }, precision,
      gram);
}

bool cholesky(std::size_t order, double* a) { return blocked_cholesky(order, a); }
bool cholesky(std::size_t order, float* a) { return blocked_cholesky(order, a); }

}  // namespace skipm
