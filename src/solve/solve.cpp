#include "skipm/solve.hpp"

#include "ipm/mehrotra.hpp"
#include "ipm/outer_loop.hpp"
#include "newton/choice.hpp"
#include "parallel/collective_error.hpp"
#include "solve/quality.hpp"
#include "solve/standardized.hpp"
#include "solve/validation.hpp"

namespace skipm {

Result solve(MPI_Comm mpi_comm, const Problem& problem, const Options& options,
             const Observer& observer) {
  const Communicator comm(mpi_comm);
  Context context(comm, options.time_limit, observer.on_note);
  fail_together(comm, [&] { validate(options); });
  validate(comm, problem);

  const Standardized standardized(comm, problem);
  const StandardForm& form = standardized.form();
  const ChosenSolver newton = choose_newton_solver(context, standardized.matrix(), options);
  Mehrotra method(context, form, *newton.solver);
  Termination termination(context, options, [&](const Iterate& point) {
    return measure_quality(comm, problem, standardized.restore(point));
  });

  Result result;
  result.status = run_outer_loop(context, form, method, *newton.solver, termination,
                                 [&](const Iteration& iteration) {
                                   if (iteration.number > 0) result.history.push_back(iteration);
                                   if (observer.on_iteration) observer.on_iteration(iteration);
                                 });

  const auto& best = termination.best();
  result.solution = standardized.restore(best ? *best : zero_iterate(form));
  result.quality = measure_quality(comm, problem, result.solution);
  result.iterations = result.history.size();
  result.inner_iterations = newton.solver->counts().inner_iterations;
  result.recoveries = newton.solver->counts().recoveries;
  result.method = Method::mehrotra;
  result.precond = newton.precond;
  result.krylov = newton.krylov;
  result.phase_seconds = context.phase_seconds();
  return result;
}

}  // namespace skipm
