#include "newton/normal/diagnostics.hpp"

#include <numeric>

#include "linalg/dense/dense_factor.hpp"
#include "newton/normal/spectrum.hpp"
#include "newton/precond/identity_preconditioner.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// Enough for about two digits at the edge of a sketch's spectrum, where eigenvalues crowd.
constexpr std::size_t kLanczosSteps = 60;

/// 0 on failure.
double smallest_eigenvalue(const Communicator& comm, const ColumnSlice& matrix, ConstSpan weights,
                           ConstSpan regularization) {
  const std::size_t m = matrix.rows();
  require_memory(comm, 12 * static_cast<double>(m * m), "the factor for the diagnostics");
  std::vector<std::size_t> all(matrix.cols());
  std::iota(all.begin(), all.end(), std::size_t{0});
  DenseFactor factor(comm, m);
  matrix.gram(all, weights, Precision::full, factor.triangle());
  for (std::size_t i = 0; comm.is_root() && i < m; ++i)
    factor.triangle()(i, i) += regularization[i];
  if (!factor.finish_cholesky(0)) return 0;
  const SpectrumEstimate inverse =
      comm.agree(ritz_range(m, kLanczosSteps, [&](ConstSpan v, Span product) {
        copy_to(v, product);
        factor.solve_lower(product);
        factor.solve_upper(product);
      }));
  return inverse.products > 0 ? 1 / inverse.largest : 0;
}

}  // namespace

std::optional<Spectra> measure_spectra(const Communicator& comm, const ColumnSlice& matrix,
                                       ConstSpan weights, NormalOperator& normal,
                                       const Preconditioner& preconditioner) {
  if (matrix.rows() == 0) return std::nullopt;
  const Spectrum plain{
      smallest_eigenvalue(comm, matrix, weights, preconditioner.regularization()),
      estimate_spectrum(comm, normal, IdentityPreconditioner(0), kLanczosSteps).largest};
  if (plain.smallest == 0 || plain.largest == 0) return std::nullopt;
  if (preconditioner.is_identity()) return Spectra{plain, plain};
  const SpectrumEstimate estimate = estimate_spectrum(comm, normal, preconditioner, kLanczosSteps);
  if (estimate.products == 0) return std::nullopt;
  return Spectra{plain, {estimate.smallest, estimate.largest}};
}

}  // namespace skipm
