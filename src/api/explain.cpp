#include "skipm/explain.hpp"

#include "api/solve.hpp"
#include "crossover/ranging.hpp"
#include "linalg/matrix/matrix_storage.hpp"
#include "parallel/collective_error.hpp"
#include "solve/conflict.hpp"
#include "solve/input/validated_problem.hpp"

namespace skipm {
namespace {

/// Calls work(criteria) on the problem without its Q. Collective.
template <typename Work>
void with_linear_part(SolveScope& scope, const Problem& problem, Work work) {
  const Communicator& comm = scope.context().comm();
  require_valid_matrix(comm, problem);
  require(
      !has_operator(problem) && (!problem.storage || problem.storage->matrix->stream() == nullptr),
      "conflicts and ranges need the entries of A in memory");
  ProblemView view(problem);
  view.hessian = nullptr;
  work(ValidatedProblem(comm, view, scope.options().tolerance).criteria());
}

}  // namespace

Conflict find_conflict(MPI_Comm comm, const Problem& problem, const Result& infeasible,
                       const Options& options, const Observer& observer) {
  Conflict conflict;
  in_solve_scope(comm, options, observer, [&](SolveScope& scope) {
    fail_together(scope.context().comm(), [&] {
      require(
          infeasible.status == Status::infeasible && infeasible.solution.y.size() == problem.rows(),
          "a conflict needs the result of an infeasible problem");
    });
    with_linear_part(scope, problem, [&](const Criteria& criteria) {
      conflict = conflict_from(scope.context(), criteria, options, infeasible.solution.y);
    });
  });
  return conflict;
}

Ranging find_ranges(MPI_Comm comm, const Problem& problem, const Basis& basis) {
  Ranging ranges;
  in_solve_scope(comm, {}, {}, [&](SolveScope& scope) {
    fail_together(scope.context().comm(), [&] {
      require(!problem.hessian, "only an LP has ranges");
      require(basis.cols.size() == problem.local_cols() && basis.rows.size() == problem.rows(),
              "a basis needs a status for each column and each row");
    });
    with_linear_part(scope, problem, [&](const Criteria& criteria) {
      ranges = ranges_of(criteria, scope.context().cluster(), basis);
    });
  });
  return ranges;
}

}  // namespace skipm
