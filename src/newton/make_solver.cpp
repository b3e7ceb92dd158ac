#include "newton/make_solver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "newton/augmented/sparsified_krylov.hpp"
#include "newton/choice.hpp"
#include "newton/cost_model.hpp"
#include "newton/normal/merged_pairs.hpp"
#include "newton/normal/normal_equations.hpp"
#include "newton/normal/single_precision_first.hpp"
#include "newton/precond/identity_preconditioner.hpp"
#include "newton/precond/mixed_preconditioner.hpp"
#include "newton/precond/sketch_preconditioner.hpp"
#include "newton/quadratic/block_quadratic.hpp"
#include "newton/quadratic/dense_quadratic.hpp"
#include "newton/settings.hpp"
#include "newton/sparse/sparse_direct.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

ChosenSolver adopt_sparse_solver(Context& context, Choice& choice) {
  const ReducedSystem::Shape& shape = choice.sparse->shape();
  std::string text = fmt::format("a sparse factor with {:.0f} nonzeros", shape.factor.nonzeros);
  if (choice.blocks) {
    const BlockSlice& slice = choice.blocks->slice();
    text += fmt::format(", in {} blocks with a border of {} rows and {} columns", slice.all_blocks,
                        slice.linking_rows, slice.linking_cols);
  } else if (shape.all_kept > 0) {
    text += fmt::format(", and {} dense columns kept apart", shape.all_kept);
  }
  context.note(text + (!choice.blocks && choice.sparse->is_distributed() ? ", by MUMPS" : ""));
  const double cost = sparse_exact_cost(choice.counts, shape.factor, shape.all_kept > 0, {});
  const std::size_t correctors = affordable_correctors(choice.counts, cost, shape.factor.nonzeros);
  return {.solver = std::make_unique<SparseDirect>(context, std::move(choice.sparse)),
          .correctors = correctors,
          .blocks = choice.blocks};
}

ChosenSolver adopt_augmented_solver(Context& context, const MatrixCounts& counts,
                                    std::unique_ptr<AugmentedDirect> solver) {
  const FactorCounts& analysis = solver->analysis();
  context.note(fmt::format("a sparse factor of the augmented system with {:.0f} nonzeros{}",
                           analysis.nonzeros, solver->is_distributed() ? ", by MUMPS" : ""));
  const std::size_t correctors = affordable_correctors(
      counts, sparse_factor_cost(analysis, solver->is_distributed()), analysis.nonzeros);
  return {.solver = std::move(solver), .correctors = correctors};
}

std::unique_ptr<Preconditioner> make_preconditioner(Context& context,
                                                    const ConstraintMatrix& matrix,
                                                    const MatrixCounts& counts, Precond precond,
                                                    Factor factor, Sharing sharing,
                                                    const NewtonSettings& settings) {
  if (precond == Precond::none) {
    context.note("no preconditioner");
    return std::make_unique<IdentityPreconditioner>(matrix);
  }
  if (factor == Factor::distributed) context.note("each rank holds a share of the factor");
  SketchPlan plan = plan_for(precond, factor, matrix, settings, context.comm().size());
  plan.sharing = sharing;
  const bool exact = plan.kept_cols >= matrix.structural().global;
  if (precond == Precond::mixed) {
    context.note("a dense factor of the normal matrix, in single precision");
    // Each of the two solves may spend half of the gain. Whoever asks for single precision should
    // get some of it.
    const double steps =
        std::clamp(steps_saved_by_single(counts, context.cluster()) / 2, 4.0, 100.0);
    return std::make_unique<MixedPreconditioner>(context, matrix, plan,
                                                 static_cast<std::size_t>(steps));
  }
  const std::string kind = plan.kind == Sketch::gaussian ? "Gaussian"
                           : plan.kind == Sketch::srht   ? "SRHT"
                                                         : fmt::format("{}-hashing", plan.nonzeros);
  context.note(exact ? "a dense factor of the exact normal matrix"
                     : fmt::format("{} columns kept, and the rest sketched into {} rows ({})",
                                   plan.kept_cols, plan.rows, kind));
  return std::make_unique<SketchPreconditioner>(context, matrix, plan);
}

std::unique_ptr<NewtonSolver> make_iterative_solver(Context& context,
                                                    const ConstraintMatrix& matrix,
                                                    const Choice& choice,
                                                    const NewtonSettings& settings) {
  const InnerRules rules{.krylov = choice.krylov,
                         .tolerance = settings.inner_tolerance,
                         .steps = settings.inner_steps,
                         .correction = settings.correction,
                         .diagnostics = settings.diagnostics,
                         .falls_back_on_cg = settings.krylov == Krylov::automatic &&
                                             choice.krylov == Krylov::chebyshev,
                         .corrects_trials = choice.precond != Precond::hybrid};
  const auto make = [&context, counts = choice.counts, precond = choice.precond,
                     factor = choice.factor, sharing = choice.sharing, settings,
                     rules](const ConstraintMatrix& a) -> std::unique_ptr<NewtonSolver> {
    return std::make_unique<NormalEquations>(
        context, a, make_preconditioner(context, a, counts, precond, factor, sharing, settings),
        rules);
  };
  if (!choice.single_copy) return make(matrix);
  context.note(fmt::format("a single-precision copy of A takes {} in all",
                           format_bytes(sizeof(float) * choice.counts.entries)));
  return std::make_unique<SinglePrecisionFirst>(context, matrix, make);
}

/// With a sketch a solve costs about as much as the factor, so no corrector pays. The sketch is
/// also the cure for a costly exact factor of a dense matrix.
std::size_t correctors_for_dense_factor(const Choice& choice, const Cluster& cluster) {
  const MatrixCounts& counts = choice.counts;
  if (counts.is_all_dense())
    return choice.precond == Precond::mixed ? affordable_mixed_correctors(counts, cluster) : 0;
  if (choice.precond != Precond::exact) return 0;
  return affordable_correctors(counts, dense_exact_cost(counts, {}), counts.rows * counts.rows / 6);
}

ChosenSolver build_solver(Context& context, const NewtonMatrices& matrices, Choice& choice,
                          const NewtonSettings& settings) {
  const Communicator& comm = context.comm();
  const ConstraintMatrix& matrix = matrices.a;
  const MatrixCounts& counts = choice.counts;
  const LinearAlgebra summary = choice.summary();
  require_memory(comm, factor_bytes(choice, settings, comm.is_root()),
                 fmt::format("the factor for {} rows", matrix.rows()));
  ChosenSolver chosen;
  if (choice.augmented) {
    chosen = adopt_augmented_solver(context, counts, std::move(choice.augmented));
  } else if (choice.dense_order > 0) {
    context.note(fmt::format("a dense factor of Q on {}{} variables",
                             choice.is_partial ? "a working set of its " : "", choice.dense_order));
    chosen.solver =
        std::make_unique<DenseQuadratic>(context, matrix, *matrices.hessian, !choice.is_partial);
  } else if (choice.hessian_blocks) {
    context.note(fmt::format("Q has blocks of up to {} variables, which are factored one by one",
                             choice.hessian_blocks->largest));
    chosen.solver = std::make_unique<BlockQuadratic>(
        context, matrix, *matrices.hessian, *choice.hessian_blocks, [&](const ConstraintMatrix& a) {
          return make_iterative_solver(context, a, choice, settings);
        });
  } else if (choice.sparse) {
    chosen = adopt_sparse_solver(context, choice);
  } else if (is_sparsified(choice.precond)) {
    NewtonSettings settled = settings;
    settled.precond = choice.precond;
    settled.krylov = choice.krylov;
    chosen.solver = std::make_unique<SparsifiedKrylov>(context, matrix, matrices.hessian, settled);
  } else {
    chosen.solver = make_iterative_solver(context, matrix, choice, settings);
    chosen.correctors = correctors_for_dense_factor(choice, context.cluster());
  }
  chosen.linear_algebra = summary;
  chosen.direct_in_reserve = choice.direct_in_reserve;
  return chosen;
}

}  // namespace

ChosenSolver choose_newton_solver(Context& context, const NewtonMatrices& matrices,
                                  const NewtonSettings& settings) {
  Choice choice = choose(context, matrices, settings);
  const MergedMatrix* const merged = choice.merged;
  if (merged == nullptr) return build_solver(context, matrices, choice, settings);
  context.note(fmt::format("{} columns are equal or opposite to others, and are not read again",
                           merged->pair_count()));
  ChosenSolver chosen = build_solver(context, {merged->leaders()}, choice, settings);
  chosen.solver = std::make_unique<MergedPairs>(*merged, std::move(chosen.solver));
  return chosen;
}

}  // namespace skipm
