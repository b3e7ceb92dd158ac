#include "newton/choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "newton/cost_model.hpp"
#include "newton/option_traits.hpp"
#include "newton/precond/sketch_plan.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// A smaller matrix is read from the cache, where single precision gains little.
constexpr double kCopyFromEntries = 2e6;

/// A border must promise this much gain: its factorisation is the less stable one.
constexpr double kBorderGain = 2;

/// MINRES must promise this much: its steps cannot be foreseen, and it may fail.
constexpr double kMinresGain = 5;

/// A sparse factor is not even analysed unless it could gain this much.
constexpr double kAnalysisGain = 1.5;

struct SparseCandidate {
  std::unique_ptr<SparseDirect> solver;
  double cost = kInfinity;
};

/// The better of the sparse solvers with and without a border, if it costs less than `to_beat`.
SparseCandidate best_sparse_solver(Context& context, const ConstraintMatrix& matrix,
                                   const MatrixCounts& counts, double to_beat) {
  SparseCandidate best;
  std::shared_ptr<const SparseColumns> columns;
  for (const bool bordered : {true, false}) {
    if (bordered && (counts.long_cols == 0 || counts.long_cols > counts.rows / 2)) continue;
    if (counts.rows == 0 || kAnalysisGain * least_sparse_cost(counts, bordered) >= to_beat)
      continue;
    if (!columns) columns = std::make_shared<SparseColumns>(matrix.to_sparse());
    auto solver = std::make_unique<SparseDirect>(
        context, matrix, columns, bordered ? MatrixCounts::kLongestShort : matrix.rows());
    const double cost = sparse_exact_cost(counts, solver->analysis(), bordered);
    const double handicapped = (bordered ? kBorderGain : 1) * cost;
    if (handicapped >= to_beat) continue;
    best = {std::move(solver), cost};
    to_beat = handicapped;
  }
  return best;
}

/// The direct solve, unless its factor is so full that MINRES gains by far.
void choose_augmented(Context& context, const NewtonMatrices& matrices, Choice& choice) {
  const Communicator& comm = context.comm();
  auto direct = std::make_unique<AugmentedDirect>(context, matrices.a, matrices.hessian);
  if (choice.precond == Precond::automatic) {
    const double cost = sparse_factor_cost(direct->analysis(), direct->is_distributed());
    const double couplings =
        static_cast<double>(comm.sum(matrices.hessian->couplings().values.size()));
    const double ratio = cost / minres_cost(choice.counts, couplings);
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

Choice choose(Context& context, const MatrixCounts& counts, const NewtonMatrices* matrices,
              const Options& options) {
  Choice choice{.counts = counts, .precond = options.precond, .krylov = krylov_for(options)};
  if (matrices != nullptr && matrices->is_coupled()) {
    if (!is_sparsified(choice.precond)) choose_augmented(context, *matrices, choice);
    return choice;
  }
  if (choice.precond == Precond::automatic && asks_for_sketch(options)) {
    choice.precond = Precond::hybrid;
  }
  const bool automatic = choice.precond == Precond::automatic;
  if (!automatic && choice.precond != Precond::exact) return choice;

  const double hybrid = automatic ? hybrid_cost(counts) : kInfinity;
  double exact = dense_exact_cost(counts);
  const bool cholesky = options.factor == Factor::automatic || options.factor == Factor::cholesky;
  if (matrices != nullptr && cholesky && !options.diagnostics) {
    SparseCandidate sparse =
        best_sparse_solver(context, matrices->a, counts, std::min(hybrid, exact));
    choice.sparse = std::move(sparse.solver);
    exact = std::min(exact, sparse.cost);
    if (matrices->hessian != nullptr && augmented_may_pay(counts, std::min(hybrid, exact))) {
      auto direct = std::make_unique<AugmentedDirect>(context, matrices->a, matrices->hessian);
      const double cost = sparse_factor_cost(direct->analysis(), direct->is_distributed());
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
  if (is_sparsified(choice.precond)) return sparse_factor_bytes(choice.counts.rows);
  const double m = choice.counts.rows;
  const double sketch_rows =
      sketches(choice.precond) ? sketch_rows_per_row(choice.precond, options) * m : 0;
  // Hashing forms its term of B piece by piece. The others hold it whole, and SRHT a block besides.
  const double whole_sketches = options.sketch == Sketch::hashing ? 0
                                : options.sketch == Sketch::srht  ? 3
                                                                  : 1;
  const double squares = options.factor == Factor::svd      ? 8
                         : choice.precond == Precond::exact ? 1.5
                                                            : 2;
  return 8 * m * (squares * m + sketch_rows * (whole_sketches + 1 / static_cast<double>(ranks)));
}

double copy_bytes(const Choice& choice, const Options& options) {
  // The papers' methods and parameters promise exact arithmetic on A itself.
  const bool plain = (options.method == Method::automatic || options.method == Method::mehrotra) &&
                     options.correction && !options.diagnostics && !options.inner_steps &&
                     !options.inner_tolerance;
  const MatrixCounts& c = choice.counts;
  const bool pays = c.dense && choice.precond == Precond::hybrid && c.entries >= kCopyFromEntries;
  return options.single_copy && plain && pays ? sizeof(float) * c.entries : 0;
}

}  // namespace skipm
