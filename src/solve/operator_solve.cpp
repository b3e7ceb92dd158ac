#include "solve/operator_solve.hpp"

#include <utility>

#include "problem/certificates.hpp"
#include "problem/objective.hpp"
#include "sifting/generation/operator_source.hpp"
#include "solve/generation_loop.hpp"
#include "solve/input/validated_problem.hpp"
#include "solve/input/validation.hpp"
#include "solve/solve.hpp"

namespace skipm {
namespace {

/// Collective.
bool generates_columns(const Communicator& comm, const ProblemView& problem,
                       const Options& options) {
  if (options.working_set == Switch::off || !is_separable(comm, problem)) return false;
  const double bytes =
      8 * static_cast<double>(problem.rows()) * static_cast<double>(problem.local_cols());
  return options.working_set == Switch::on ||
         !is_small_operator(problem.rows(), comm.sum(problem.local_cols())) ||
         !fits_in_memory(comm, 2 * bytes);
}

/// The bounds of a column are out of the source's sight. Finding the scales takes long, so that
/// waits for a suspicion. Collective.
bool has_crossed_columns(const Communicator& comm, const ProblemView& problem, double tolerance) {
  bool is_suspect = false;
  for (std::size_t j = 0; j < problem.local_cols(); ++j)
    is_suspect = is_suspect || !(problem.col_upper[j] - problem.col_lower[j] >= 0);
  return comm.any(is_suspect) && has_crossed_bounds({comm, problem, tolerance});
}

}  // namespace

Result solve_with_operator(SolveScope& scope, const Problem& problem, Continuation continuation) {
  Context& context = scope.context();
  const Communicator& comm = context.comm();
  const Options& options = scope.options();
  const MatrixStorage& storage = *problem.storage;

  // All but A is checked beside a matrix without entries.
  const Columns zeros = SparseColumns{.rows = storage.rows, .starts = Indices(storage.cols + 1)};
  const ProblemView given(problem, analyse(zeros));
  const ValidatedProblem validated(comm, given);
  const ProblemView& vectors = validated.problem();
  const CheckedOperator matrix(comm, storage, &context);
  matrix.require_consistent(options.tolerance);
  if (has_crossed_columns(comm, vectors, options.tolerance))
    return validate_and_solve(scope, given, std::move(continuation));

  if (!generates_columns(comm, vectors, options)) {
    context.note("writing out the entries of the operator");
    const Columns entries = matrix.all_columns();
    return validate_and_solve(scope, {problem, analyse(entries)}, std::move(continuation));
  }
  validate_for(comm, vectors, options);
  if (continuation.start) validate_start(comm, vectors, options, *continuation.start);
  OperatorSource source(comm, vectors, matrix, continuation.start);
  return source.postsolve(generate_columns(scope, source.rows(), source));
}

}  // namespace skipm
