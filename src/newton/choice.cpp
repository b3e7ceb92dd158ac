#include "newton/choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "newton/cost_model.hpp"
#include "newton/precond/sketch_plan.hpp"
#include "newton/settings.hpp"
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

Choice choose_from(Context& context, const MatrixCounts& counts, const NewtonMatrices* matrices,
                   const NewtonSettings& settings) {
  Choice choice{.counts = counts, .precond = settings.precond, .krylov = krylov_for(settings)};
  if (matrices != nullptr && matrices->is_coupled()) {
    if (!is_sparsified(choice.precond)) choose_augmented(context, *matrices, choice);
    return choice;
  }
  if (choice.precond == Precond::automatic && asks_for_sketch(settings)) {
    choice.precond = Precond::hybrid;
  }
  const bool automatic = choice.precond == Precond::automatic;
  if (!automatic && choice.precond != Precond::exact) return choice;

  const double hybrid = automatic ? hybrid_cost(counts) : kInfinity;
  double exact = dense_exact_cost(counts);
  const bool cholesky = settings.factor == Factor::automatic || settings.factor == Factor::cholesky;
  if (matrices != nullptr && cholesky && !settings.diagnostics) {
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
    if (ratio > 1) choice.sparse.reset();
    context.note(
        fmt::format("chose {}: by operation counts, exact costs {:.2g} times as much as hybrid",
                    ratio > 1 ? "hybrid" : "exact", ratio));
  }
  return choice;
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

bool copy_pays(const Choice& choice, const NewtonSettings& settings) {
  const MatrixCounts& c = choice.counts;
  return settings.single_copy && c.dense && choice.precond == Precond::hybrid &&
         c.entries >= kCopyFromEntries;
}

}  // namespace

Choice choose(Context& context, const MatrixCounts& counts, const NewtonSettings& settings) {
  Choice choice = choose_from(context, counts, nullptr, settings);
  choice.single_copy = copy_pays(choice, settings);
  return choice;
}

Choice choose(Context& context, const NewtonMatrices& matrices, const NewtonSettings& settings) {
  const bool folds =
      matrices.folding != nullptr && !matrices.is_coupled() && !is_sparsified(settings.precond);
  const NewtonMatrices seen = folds ? NewtonMatrices{matrices.folding->folded()} : matrices;
  const MatrixCounts counts(context.comm(), seen.a.stored(), seen.a.subset());
  Choice choice = choose_from(context, counts, &seen, settings);
  choice.folding = folds ? matrices.folding : nullptr;
  choice.single_copy = copy_pays(choice, settings) &&
                       can_copy(context.comm(), seen.a, sizeof(float) * counts.entries);
  return choice;
}

LinearAlgebra Choice::summary() const {
  return {.precond = precond,
          .krylov = krylov,
          .augmented = augmented != nullptr || is_for_augmented(precond),
          .sparse_factor = augmented != nullptr || sparse != nullptr || is_sparsified(precond),
          .distributed = augmented && augmented->is_distributed(),
          .single_copy = single_copy,
          .dense_cols = sparse ? sparse->long_cols() : 0,
          .folded_cols = folding != nullptr ? folding->pairs() : 0};
}

/// A dense factor has its square, its packed triangle and a square in single precision.
double factor_bytes(const Choice& choice, const NewtonSettings& settings, std::size_t ranks) {
  if (choice.augmented) return sparse_factor_bytes(choice.augmented->analysis().nonzeros);
  if (choice.sparse) return sparse_factor_bytes(choice.sparse->analysis().nonzeros);
  if (choice.precond == Precond::none) return 0;
  // A sparsified factor is known only once it is built, and is then checked. It has at least this.
  if (is_sparsified(choice.precond)) return sparse_factor_bytes(choice.counts.rows);
  const double m = choice.counts.rows;
  const double sketch_rows =
      sketches(choice.precond) ? sketch_rows_per_row(choice.precond, settings) * m : 0;
  // Hashing forms its term of B piece by piece. The others hold it whole, and SRHT a block besides.
  const double whole_sketches = settings.sketch == Sketch::hashing ? 0
                                : settings.sketch == Sketch::srht  ? 3
                                                                   : 1;
  const double squares = settings.factor == Factor::svd     ? 8
                         : choice.precond == Precond::exact ? 1.5
                                                            : 2;
  return 8 * m * (squares * m + sketch_rows * (whole_sketches + 1 / static_cast<double>(ranks)));
}

}  // namespace skipm
