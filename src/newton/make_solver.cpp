#include "newton/make_solver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "newton/augmented/sparsified_krylov.hpp"
#include "newton/choice.hpp"
#include "newton/cost_model.hpp"
#include "newton/normal/folded_pairs.hpp"
#include "newton/normal/normal_equations.hpp"
#include "newton/normal/single_precision_first.hpp"
#include "newton/option_traits.hpp"
#include "newton/precond/identity_preconditioner.hpp"
#include "newton/precond/mixed_preconditioner.hpp"
#include "newton/precond/sketch_preconditioner.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

ChosenSolver adopt_sparse_solver(Context& context, const MatrixCounts& counts,
                                 std::unique_ptr<SparseDirect> solver) {
  const SparseFactor::Analysis& analysis = solver->analysis();
  context.note(
      fmt::format("a sparse factor with {:.0f} nonzeros{}", analysis.nonzeros,
                  solver->long_cols() == 0
                      ? ""
                      : fmt::format(", and {} dense columns kept apart", solver->long_cols())));
  const std::size_t correctors = context.comm().agree(affordable_correctors(
      counts, sparse_exact_cost(counts, analysis, solver->long_cols() > 0), analysis.nonzeros));
  return {.solver = std::move(solver), .correctors = correctors};
}

ChosenSolver adopt_augmented_solver(Context& context, const MatrixCounts& counts,
                                    std::unique_ptr<AugmentedDirect> solver) {
  const SparseFactor::Analysis& analysis = solver->analysis();
  context.note(fmt::format("a sparse factor of the augmented system with {:.0f} nonzeros, by {}",
                           analysis.nonzeros, solver->is_distributed() ? "MUMPS" : "CHOLMOD"));
  const std::size_t correctors = context.comm().agree(affordable_correctors(
      counts, sparse_factor_cost(analysis, solver->is_distributed()), analysis.nonzeros));
  return {.solver = std::move(solver), .correctors = correctors};
}

std::unique_ptr<Preconditioner> make_preconditioner(Context& context,
                                                    const ConstraintMatrix& matrix,
                                                    const MatrixCounts& counts, Precond precond,
                                                    const Options& options) {
  if (precond == Precond::none) {
    context.note("no preconditioner");
    return std::make_unique<IdentityPreconditioner>(matrix.rows());
  }
  const SketchPlan plan = plan_for(precond, matrix, options);
  const bool exact = plan.kept_cols >= matrix.structural().global;
  if (precond == Precond::mixed) {
    context.note("a dense factor of the normal matrix, in single precision");
    return std::make_unique<MixedPreconditioner>(context, matrix, affordable_mixed_steps(counts));
  }
  const std::string kind = plan.kind == Sketch::gaussian ? "Gaussian"
                           : plan.kind == Sketch::srht   ? "SRHT"
                                                         : fmt::format("{}-hashing", plan.nonzeros);
  context.note(exact ? "a dense factor of the exact normal matrix"
                     : fmt::format("{} columns kept, and the rest sketched into {} rows ({})",
                                   plan.kept_cols, plan.rows, kind));
  return std::make_unique<SketchPreconditioner>(context, matrix, plan);
}

/// Whether the entries lie in the range of single precision, and the node has room to spare.
bool can_copy(const Communicator& comm, const ConstraintMatrix& matrix, double bytes) {
  constexpr double kSafeScale = 1e12;
  constexpr double kShareOfMemory = 0.75;
  const auto is_extreme = [](double scale) {
    return scale != 0 && (scale > kSafeScale || scale < 1 / kSafeScale);
  };
  const Scaling& scaling = matrix.scaling();
  const double wanted = 8 * static_cast<double>(stored_entries(matrix.stored())) +
                        bytes / static_cast<double>(comm.size());
  return !comm.any(std::ranges::any_of(scaling.rows, is_extreme) ||
                   std::ranges::any_of(scaling.cols, is_extreme)) &&
         fits_in_memory(comm, wanted / kShareOfMemory);
}

std::unique_ptr<NewtonSolver> make_iterative_solver(Context& context,
                                                    const ConstraintMatrix& matrix,
                                                    const Choice& choice, const Options& options) {
  const InnerRules rules{.krylov = choice.krylov,
                         .tolerance = options.inner_tolerance,
                         .steps = options.inner_steps,
                         .correction = options.correction && options.method != Method::regularized,
                         .diagnostics = options.diagnostics};
  const auto make = [&context, counts = choice.counts, precond = choice.precond, options,
                     rules](const ConstraintMatrix& a) -> std::unique_ptr<NewtonSolver> {
    return std::make_unique<NormalEquations>(
        context, a, make_preconditioner(context, a, counts, precond, options), rules);
  };
  const double bytes = copy_bytes(choice, options);
  if (bytes == 0 || !can_copy(context.comm(), matrix, bytes)) return make(matrix);
  context.note(fmt::format("a single-precision copy of A takes {} in all", format_bytes(bytes)));
  return std::make_unique<SinglePrecisionFirst>(context, matrix, make);
}

ChosenSolver choose_for(Context& context, const NewtonMatrices& matrices, const Options& options) {
  const Communicator& comm = context.comm();
  const ConstraintMatrix& matrix = matrices.a;
  const MatrixCounts counts(comm, matrix.stored(), matrix.subset());
  Choice choice = choose(context, counts, &matrices, options);
  const bool on_root_only = choice.sparse || choice.augmented;
  require_memory(comm,
                 on_root_only && !comm.is_root() ? 0 : factor_bytes(choice, options, comm.size()),
                 fmt::format("the factor for {} rows", matrix.rows()));
  ChosenSolver chosen;
  if (choice.augmented) {
    chosen = adopt_augmented_solver(context, counts, std::move(choice.augmented));
  } else if (choice.sparse) {
    chosen = adopt_sparse_solver(context, counts, std::move(choice.sparse));
  } else if (is_sparsified(choice.precond)) {
    Options settled = options;
    settled.precond = choice.precond;
    settled.krylov = choice.krylov;
    chosen.solver = std::make_unique<SparsifiedKrylov>(context, matrix, matrices.hessian, settled);
  } else {
    chosen.solver = make_iterative_solver(context, matrix, choice, options);
    if (choice.precond == Precond::exact) {
      chosen.correctors = comm.agree(
          affordable_correctors(counts, dense_exact_cost(counts), counts.rows * counts.rows / 6));
    }
  }
  chosen.precond = choice.precond;
  chosen.krylov = choice.krylov;
  chosen.direct_in_reserve = choice.direct_in_reserve;
  return chosen;
}

}  // namespace

ChosenSolver choose_newton_solver(Context& context, const NewtonMatrices& matrices,
                                  const Options& options) {
  const Folding* const folding = matrices.folding;
  if (folding == nullptr || matrices.is_coupled() || is_sparsified(options.precond)) {
    return choose_for(context, matrices, options);
  }
  context.note(
      fmt::format("{} columns are the negatives of their neighbours, and are not read again",
                  matrices.a.structural().global - folding->folded().structural().global));
  ChosenSolver chosen = choose_for(context, {folding->folded()}, options);
  chosen.solver = std::make_unique<FoldedPairs>(*folding, std::move(chosen.solver));
  return chosen;
}

}  // namespace skipm
