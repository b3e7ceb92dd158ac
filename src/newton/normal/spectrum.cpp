#include "newton/normal/spectrum.hpp"

#include <slepceps.h>

#include <algorithm>

#include "linalg/random.hpp"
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
SpectrumEstimate run_lanczos(Shell& matrix, std::size_t order, std::size_t steps) {
  Vector start(order);
  RandomStream random(0, Purpose::lanczos, 0);
  for (double& entry : start) entry = random.normal();
  const VecOver start_view(start);
  Vec start_vec = start_view.get();

  petsc::Handle<EPS, EPSDestroy> solver;
  petsc::check(EPSCreate(PETSC_COMM_SELF, solver.out()));
  EPS eps = solver.get();
  petsc::check(EPSSetOptionsPrefix(eps, petsc::kOptionsPrefix));
  petsc::check(EPSSetOperators(eps, matrix.get(), nullptr));
  petsc::check(EPSSetProblemType(eps, EPS_HEP));
  petsc::check(EPSSetType(eps, EPSKRYLOVSCHUR));
  petsc::check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_REAL));
  petsc::check(EPSSetDimensions(eps, 1, to_int(std::min(steps, order)), PETSC_DEFAULT));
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

SpectrumEstimate ritz_range(std::size_t order, std::size_t steps, const Shell::Function& multiply) {
  const petsc::QuietErrors quiet;
  std::size_t products = 0;
  Shell matrix(order, [&](ConstSpan v, Span product) {
    multiply(v, product);
    ++products;
  });
  try {
    SpectrumEstimate estimate = run_lanczos(matrix, order, steps);
    estimate.products = products;
    return estimate;
  } catch (const petsc::Error&) {
    return {};
  }
}

SpectrumEstimate estimate_spectrum(const Communicator& comm, NormalOperator& normal,
                                   const Preconditioner& preconditioner, std::size_t steps) {
  Vector work(normal.order());
  const SpectrumEstimate estimate =
      ritz_range(normal.order(), steps, [&](ConstSpan v, Span product) {
        copy_to(v, work);
        preconditioner.solve_upper(work);
        normal.apply(work, product);
        preconditioner.solve_lower(product);
      });
  return comm.agree(estimate, normal.end_run());
}

}  // namespace skipm
