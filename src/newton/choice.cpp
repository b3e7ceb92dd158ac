#include "newton/choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "matrix/storage.hpp"
#include "newton/cost_model.hpp"
#include "newton/folded_pairs.hpp"
#include "newton/identity_preconditioner.hpp"
#include "newton/mixed_preconditioner.hpp"
#include "newton/normal_equations.hpp"
#include "newton/rounded_start.hpp"
#include "newton/sketch_preconditioner.hpp"
#include "newton/sparse_direct.hpp"
#include "newton/sparsified_krylov.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

// The defaults of `hybrid`, and those of `sketch` from "Sketching for Infeasible Interior-Point
// Methods". Sizes are multiples of m.
constexpr std::size_t kHybridKept = 2;
constexpr double kHybridRows = 4;
constexpr std::size_t kHybridNonzeros = 1;
constexpr double kSketchRows = 2;
constexpr std::size_t kSketchNonzeros = 5;

/// With fewer rows, the sketch's Gram matrix takes too little time to be worth single precision,
/// or a smaller sketch.
constexpr std::size_t kSingleFromRows = 200;

/// A smaller matrix is read from the cache, where single precision gains little.
constexpr double kCopyFromEntries = 2e6;

/// A border must promise this much gain: its factorisation is the less stable one.
constexpr double kBorderGain = 2;

/// MINRES must promise this much: its steps cannot be foreseen, and it may fail.
constexpr double kMinresGain = 5;

/// A sparse factor is not even analysed unless it could gain this much.
constexpr double kAnalysisGain = 1.5;

double to_double(std::size_t count) { return static_cast<double>(count); }

bool sketches(Precond precond) { return precond == Precond::hybrid || precond == Precond::sketch; }

double sketch_rows_per_row(Precond precond, const Options& options) {
  return options.sketch_rows.value_or(precond == Precond::hybrid ? kHybridRows : kSketchRows);
}

SketchPlan plan_for(Precond precond, const ConstraintMatrix& matrix, const Options& options) {
  const bool hybrid = precond == Precond::hybrid;
  const double rows_per_m = sketch_rows_per_row(precond, options);
  return {.kept_cols = !sketches(precond) ? matrix.structural().global
                       : hybrid           ? kHybridKept * matrix.rows()
                                          : 0,
          .rows = static_cast<std::size_t>(std::ceil(rows_per_m * to_double(matrix.rows()))),
          .nonzeros = options.sketch_nonzeros.value_or(hybrid ? kHybridNonzeros : kSketchNonzeros),
          .kind = options.sketch,
          .factor = options.factor,
          .seed = options.seed,
          .sketch_precision =
              hybrid && matrix.rows() >= kSingleFromRows ? Precision::single : Precision::full,
          .elastic = hybrid && matrix.rows() >= kSingleFromRows && !asks_for_sketch(options)};
}

struct SparseCandidate {
  std::unique_ptr<SparseDirect> solver;
  double cost = kInfinity;
};

/// The better of the sparse solvers with and without a border, if it costs less than `to_beat`.
SparseCandidate best_sparse_solver(Context& context, const ConstraintMatrix& matrix,
                                   const Census& census, double to_beat) {
  SparseCandidate best;
  std::shared_ptr<const SparseColumns> columns;
  for (const bool bordered : {true, false}) {
    if (bordered && (census.long_cols == 0 || census.long_cols > census.rows / 2)) continue;
    if (census.rows == 0 || kAnalysisGain * least_sparse_cost(census, bordered) >= to_beat)
      continue;
    if (!columns) columns = std::make_shared<SparseColumns>(matrix.to_sparse());
    auto solver = std::make_unique<SparseDirect>(context, matrix, columns,
                                                 bordered ? Census::kLongestShort : matrix.rows());
    const double cost = sparse_exact_cost(census, solver->analysis(), bordered);
    const double handicapped = (bordered ? kBorderGain : 1) * cost;
    if (handicapped >= to_beat) continue;
    best = {std::move(solver), cost};
    to_beat = handicapped;
  }
  return best;
}

ChosenSolver adopt_sparse_solver(Context& context, const Census& census,
                                 std::unique_ptr<SparseDirect> solver) {
  const SparseFactor::Analysis& analysis = solver->analysis();
  context.note(
      fmt::format("a sparse factor with {:.0f} nonzeros{}", analysis.nonzeros,
                  solver->long_cols() == 0
                      ? ""
                      : fmt::format(", and {} dense columns kept apart", solver->long_cols())));
  const std::size_t correctors = context.comm().agree(affordable_correctors(
      census, sparse_exact_cost(census, analysis, solver->long_cols() > 0), analysis.nonzeros));
  return {.solver = std::move(solver), .correctors = correctors};
}

ChosenSolver adopt_augmented_solver(Context& context, const Census& census,
                                    std::unique_ptr<AugmentedDirect> solver) {
  const SparseFactor::Analysis& analysis = solver->analysis();
  context.note(fmt::format("a sparse factor of the augmented system with {:.0f} nonzeros, by {}",
                           analysis.nonzeros, solver->is_distributed() ? "MUMPS" : "CHOLMOD"));
  const std::size_t correctors = context.comm().agree(affordable_correctors(
      census, augmented_cost(analysis, solver->is_distributed()), analysis.nonzeros));
  return {.solver = std::move(solver), .correctors = correctors};
}

std::unique_ptr<Preconditioner> make_preconditioner(Context& context,
                                                    const ConstraintMatrix& matrix,
                                                    const Census& census, Precond precond,
                                                    const Options& options) {
  if (precond == Precond::none) {
    context.note("no preconditioner");
    return std::make_unique<IdentityPreconditioner>(matrix.rows());
  }
  const SketchPlan plan = plan_for(precond, matrix, options);
  const bool exact = plan.kept_cols >= matrix.structural().global;
  if (precond == Precond::mixed) {
    context.note("a dense factor of the normal matrix, in single precision");
    return std::make_unique<MixedPreconditioner>(context, matrix, affordable_mixed_steps(census));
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
  const double wanted =
      8 * to_double(stored_entries(matrix.stored())) + bytes / to_double(comm.size());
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
  const auto make = [&context, census = choice.census, precond = choice.precond, options,
                     rules](const ConstraintMatrix& a) -> std::unique_ptr<NewtonSolver> {
    return std::make_unique<NormalEquations>(
        context, a, make_preconditioner(context, a, census, precond, options), rules);
  };
  const double bytes = copy_bytes(choice, options);
  if (bytes == 0 || !can_copy(context.comm(), matrix, bytes)) return make(matrix);
  context.note(fmt::format("a single-precision copy of A takes {} in all", format_bytes(bytes)));
  return std::make_unique<RoundedStart>(context, matrix, make);
}

ChosenSolver choose_for(Context& context, const NewtonMatrices& matrices, const Options& options) {
  const Communicator& comm = context.comm();
  const ConstraintMatrix& matrix = matrices.a;
  const Census census(comm, matrix.stored(), matrix.subset());
  Choice choice = choose(context, census, &matrices, options);
  const bool on_root_only = choice.sparse || choice.augmented;
  require_memory(comm,
                 on_root_only && !comm.is_root() ? 0 : factor_bytes(choice, options, comm.size()),
                 fmt::format("the factor for {} rows", matrix.rows()));
  ChosenSolver chosen;
  if (choice.augmented) {
    chosen = adopt_augmented_solver(context, census, std::move(choice.augmented));
  } else if (choice.sparse) {
    chosen = adopt_sparse_solver(context, census, std::move(choice.sparse));
  } else if (is_sparsified(choice.precond)) {
    Options settled = options;
    settled.precond = choice.precond;
    settled.krylov = choice.krylov;
    chosen.solver = std::make_unique<SparsifiedKrylov>(context, matrix, matrices.hessian, settled);
  } else {
    chosen.solver = make_iterative_solver(context, matrix, choice, options);
    if (choice.precond == Precond::exact) {
      chosen.correctors = comm.agree(
          affordable_correctors(census, dense_exact_cost(census), census.rows * census.rows / 6));
    }
  }
  chosen.precond = choice.precond;
  chosen.krylov = choice.krylov;
  chosen.direct_in_reserve = choice.direct_in_reserve;
  return chosen;
}

bool is_coupled(const NewtonMatrices& matrices) {
  return matrices.hessian != nullptr && !matrices.hessian->is_diagonal();
}

/// The direct solve, unless its factor is so full that MINRES gains by far.
void choose_augmented(Context& context, const NewtonMatrices& matrices, Choice& choice) {
  const Communicator& comm = context.comm();
  auto direct = std::make_unique<AugmentedDirect>(context, matrices.a, matrices.hessian);
  if (choice.precond == Precond::automatic) {
    const double cost = augmented_cost(direct->analysis(), direct->is_distributed());
    const double couplings = to_double(comm.sum(matrices.hessian->couplings().values.size()));
    const double ratio = cost / minres_cost(choice.census, couplings);
    if (comm.agree(ratio > kMinresGain)) {
      context.note(fmt::format(
          "chose block-cholesky: by operation counts, exact costs {:.2g} times as much", ratio));
      choice.precond = Precond::block_cholesky;
      choice.krylov = Krylov::minres;
      choice.direct_in_reserve = fits_in_memory(
          comm, comm.is_root() ? sparse_factor_bytes(direct->analysis().nonzeros) : 0);
      return;
    }
  }
  choice.precond = Precond::exact;
  choice.augmented = std::move(direct);
}

}  // namespace

bool asks_for_sketch(const Options& options) {
  return options.sketch_rows || options.sketch_nonzeros || options.sketch != Sketch::hashing ||
         options.inner_steps || options.inner_tolerance;
}

Krylov krylov_for(const Options& options) {
  if (options.krylov != Krylov::automatic) return options.krylov;
  return is_for_augmented(options.precond) ? Krylov::minres : Krylov::cg;
}

Choice choose(Context& context, const Census& census, const NewtonMatrices* matrices,
              const Options& options) {
  Choice choice{.census = census, .precond = options.precond, .krylov = krylov_for(options)};
  if (matrices != nullptr && is_coupled(*matrices)) {
    if (!is_sparsified(choice.precond)) choose_augmented(context, *matrices, choice);
    return choice;
  }
  if (choice.precond == Precond::automatic && asks_for_sketch(options)) {
    choice.precond = Precond::hybrid;
  }
  const bool automatic = choice.precond == Precond::automatic;
  if (!automatic && choice.precond != Precond::exact) return choice;

  const double hybrid = automatic ? hybrid_cost(census) : kInfinity;
  double exact = dense_exact_cost(census);
  const bool cholesky = options.factor == Factor::automatic || options.factor == Factor::cholesky;
  if (matrices != nullptr && cholesky && !options.diagnostics) {
    SparseCandidate sparse =
        best_sparse_solver(context, matrices->a, census, std::min(hybrid, exact));
    choice.sparse = std::move(sparse.solver);
    exact = std::min(exact, sparse.cost);
    if (matrices->hessian != nullptr && augmented_may_pay(census, std::min(hybrid, exact))) {
      auto direct = std::make_unique<AugmentedDirect>(context, matrices->a, matrices->hessian);
      const double cost = augmented_cost(direct->analysis(), direct->is_distributed());
      if (kBorderGain * cost < std::min(hybrid, exact)) {
        choice.augmented = std::move(direct);
        choice.sparse.reset();
        exact = cost;
      }
    }
  }
  if (automatic) {
    const double ratio = std::max(exact, 1.0) / std::max(hybrid, 1.0);
    choice.precond = ratio > 1 ? Precond::hybrid : Precond::exact;
    context.note(
        fmt::format("chose {}: by operation counts, exact costs {:.2g} times as much as hybrid",
                    ratio > 1 ? "hybrid" : "exact", ratio));
  }
  return choice;
}

/// A dense factor has its square, its packed triangle and a square in single precision.
double factor_bytes(const Choice& choice, const Options& options, std::size_t ranks) {
  if (choice.augmented) return sparse_factor_bytes(choice.augmented->analysis().nonzeros);
  if (choice.sparse) return sparse_factor_bytes(choice.sparse->analysis().nonzeros);
  if (choice.precond == Precond::none) return 0;
  // A sparsified factor is known only once it is built, and is then checked. It has at least this.
  if (is_sparsified(choice.precond)) return sparse_factor_bytes(choice.census.rows);
  const double m = choice.census.rows;
  const double sketch_rows =
      sketches(choice.precond) ? sketch_rows_per_row(choice.precond, options) * m : 0;
  // Hashing forms its term of B piece by piece. The others hold it whole, and SRHT a block besides.
  const double whole_sketches = options.sketch == Sketch::hashing ? 0
                                : options.sketch == Sketch::srht  ? 3
                                                                  : 1;
  const double squares = options.factor == Factor::svd      ? 8
                         : choice.precond == Precond::exact ? 1.5
                                                            : 2;
  return 8 * m * (squares * m + sketch_rows * (whole_sketches + 1 / to_double(ranks)));
}

double copy_bytes(const Choice& choice, const Options& options) {
  // The papers' methods and parameters promise exact arithmetic on A itself.
  const bool plain = (options.method == Method::automatic || options.method == Method::mehrotra) &&
                     options.correction && !options.diagnostics && !options.inner_steps &&
                     !options.inner_tolerance;
  const Census& c = choice.census;
  const bool pays = c.dense && choice.precond == Precond::hybrid && c.entries >= kCopyFromEntries;
  return options.single_copy && plain && pays ? sizeof(float) * c.entries : 0;
}

ChosenSolver choose_newton_solver(Context& context, const NewtonMatrices& matrices,
                                  const Options& options) {
  const Folding* const folding = matrices.folding;
  if (folding == nullptr || is_coupled(matrices) || is_sparsified(options.precond)) {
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
