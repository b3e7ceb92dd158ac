#include "ipm/methods.hpp"

#include <algorithm>

#include "ipm/homogeneous.hpp"
#include "ipm/mehrotra.hpp"
#include "ipm/proximal_multipliers.hpp"
#include "ipm/textbook/long_step.hpp"
#include "ipm/textbook/predictor_corrector.hpp"
#include "ipm/textbook/regularized.hpp"

namespace skipm {

std::unique_ptr<OuterMethod> make_method(Method method, Context& context, const StandardForm& form,
                                         NewtonSolver& solver, std::size_t correctors,
                                         const MethodSettings& settings) {
  // δ dy must stay below the primal residual, and y is as large as the costs.
  const Proximal adaptive{.delta = Proximal{}.delta / std::max(1.0, form.units.largest_cost),
                          .adapts = true};
  const bool sparsified = solver.needs_regularization();
  // Without any bound there is no path to follow, and one Newton step is all there is to do.
  switch (form.global_bound_count == 0 && assumes_an_optimum(method) ? Method::mehrotra : method) {
    case Method::homogeneous: {
      const double least = ProximalMultipliers::kForSparsified.least;
      const Proximal proximal = sparsified ? Proximal{.rho = least, .delta = least} : adaptive;
      return std::make_unique<Homogeneous>(context, form, solver, proximal.with(settings));
    }
    case Method::long_step:
    case Method::long_step_feasible:
      return std::make_unique<LongStep>(context, form, solver, settings,
                                        needs_feasible_start(method));
    case Method::predictor_corrector:
      return std::make_unique<PredictorCorrector>(context, form, solver, settings);
    case Method::regularized:
      return std::make_unique<Regularized>(context, form, solver, settings);
    case Method::automatic:
    case Method::mehrotra:
      break;
  }
  if (sparsified || form.hessian != nullptr) {
    return std::make_unique<ProximalMultipliers>(
        context, form, solver, correctors, settings,
        sparsified ? ProximalMultipliers::kForSparsified : ProximalMultipliers::kForDirect);
  }
  return std::make_unique<Mehrotra>(context, form, solver, adaptive.with(settings), correctors,
                                    settings.is_warm);
}

}  // namespace skipm
