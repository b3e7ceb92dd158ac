#include "newton/normal/spectrum.hpp"

#include <slepceps.h>

#include <algorithm>

#include "linalg/random.hpp"
#include "newton/normal/ksp.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// Calls every Ritz pair converged, so that one Krylov basis yields both ends of the spectrum.
PetscErrorCode accept_every_pair(EPS /*eps*/, double /*real*/, double /*imaginary*/,
                                 double /*residual*/, double* error, void* /*context*/) noexcept {
  *error = 0;
  return 0;
}

/// Throws petsc::Error if SLEPc fails, as it does when a product is not finite.
SpectrumEstimate run_lanczos(Shell& matrix, std::size_t size, std::size_t steps, MPI_Comm comm) {
  PetscInt order = 0;
  PetscInt first = 0;
  petsc::check(MatGetSize(matrix.get(), &order, nullptr));
  petsc::check(MatGetOwnershipRange(matrix.get(), &first, nullptr));
  Vector start(size);
  RandomStream random(0, Purpose::lanczos, static_cast<std::uint64_t>(first));
  for (double& entry : start) entry = random.normal();
  const VecOver start_view(start, comm);
  Vec start_vec = start_view.get();

  petsc::Handle<EPS, EPSDestroy> solver;
  petsc::check(EPSCreate(comm, solver.out()));
  EPS eps = solver.get();
  petsc::check(EPSSetOptionsPrefix(eps, petsc::kOptionsPrefix));
  petsc::check(EPSSetOperators(eps, matrix.get(), nullptr));
  petsc::check(EPSSetProblemType(eps, EPS_HEP));
  petsc::check(EPSSetType(eps, EPSKRYLOVSCHUR));
  petsc::check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_REAL));
  petsc::check(EPSSetDimensions(eps, 1, std::min<PetscInt>(to_int(steps), order), PETSC_DEFAULT));
  petsc::check(EPSSetTolerances(eps, PETSC_DEFAULT, 1));
  petsc::check(EPSSetConvergenceTestFunction(eps, accept_every_pair, nullptr, nullptr));
  petsc::check(EPSSetInitialSpace(eps, 1, &start_vec));
  matrix.check(EPSSolve(eps));

  PetscInt pairs = 0;
  SpectrumEstimate estimate;
  petsc::check(EPSGetConverged(eps, &pairs));
  petsc::check(EPSGetEigenvalue(eps, 0, &estimate.largest, nullptr));
  petsc::check(EPSGetEigenvalue(eps, pairs - 1, &estimate.smallest, nullptr));
  return estimate;
}

}  // namespace

SpectrumEstimate ritz_range(std::size_t size, std::size_t steps, const Shell::Function& multiply,
                            MPI_Comm comm) {
  const petsc::QuietErrors quiet;
  std::size_t products = 0;
  Shell matrix(
      size,
      [&](ConstSpan v, Span product) {
        multiply(v, product);
        ++products;
      },
      comm);
  try {
    SpectrumEstimate estimate = run_lanczos(matrix, size, steps, comm);
    estimate.products = products;
    return estimate;
  } catch (const petsc::Error&) {
    return {};
  }
}

SpectrumEstimate estimate_spectrum(NormalOperator& normal, std::size_t steps) {
  const SpectrumEstimate estimate = ritz_range(
      normal.factor().halfway_size(), steps,
      [&](ConstSpan t, Span product) { normal.apply(t, product); }, halfway_ranks(normal));
  return normal.comm().agree(estimate, normal.end_run().source);
}

}  // namespace skipm
