#include "newton/normal/diagnostics.hpp"

#include <numeric>

#include "newton/normal/spectrum.hpp"
#include "newton/precond/identity_preconditioner.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// Enough for about two digits at the edge of a sketch's spectrum, where eigenvalues crowd.
constexpr std::size_t kLanczosSteps = 60;

/// 0 on failure.
double smallest_eigenvalue(const Communicator& comm, const ConstraintMatrix& matrix,
                           ConstSpan weights, ConstSpan regularization) {
  const std::size_t m = matrix.rows();
  require_memory(comm, 12 * static_cast<double>(m * m), "the factor for the diagnostics");
  std::vector<std::size_t> all(matrix.cols());
  std::iota(all.begin(), all.end(), std::size_t{0});
  const auto factor = make_gram_factor(Factor::cholesky, comm, m);
  if (!factor->factor({matrix, all, weights}, regularization)) return 0;
  const SpectrumEstimate inverse = comm.agree(ritz_range(
      m, kLanczosSteps, [&](ConstSpan v, Span product) { copy_to(factor->solved(v), product); }));
  return inverse.products > 0 ? 1 / inverse.largest : 0;
}

}  // namespace

std::optional<Spectra> measure_spectra(Context& context, const ConstraintMatrix& matrix,
                                       ConstSpan weights, const Preconditioner& preconditioner) {
  if (matrix.rows() == 0) return std::nullopt;
  const auto spectrum_with = [&](const GramFactor& factor) {
    NormalOperator normal(context, matrix);
    normal.set(weights, factor);
    return estimate_spectrum(normal, kLanczosSteps);
  };
  const ConstSpan shift = preconditioner.factor().regularization();
  const Spectrum plain{smallest_eigenvalue(context.comm(), matrix, weights, shift),
                       spectrum_with(IdentityFactor({shift.begin(), shift.end()})).largest};
  if (plain.smallest == 0 || plain.largest == 0) return std::nullopt;
  if (preconditioner.is_identity()) return Spectra{plain, plain};
  const SpectrumEstimate estimate = spectrum_with(preconditioner.factor());
  if (estimate.products == 0) return std::nullopt;
  return Spectra{plain, {estimate.smallest, estimate.largest}};
}

}  // namespace skipm
