#include "newton/choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "linalg/factor/distributed_factor.hpp"
#include "linalg/factor/gram_factor.hpp"
#include "linalg/factor/partial_cholesky.hpp"
#include "linalg/matrix/storage.hpp"
#include "newton/cost_model.hpp"
#include "newton/precond/sketch_plan.hpp"
#include "newton/settings.hpp"
#include "newton/sparse/block_choice.hpp"
#include "newton/sparse/block_system.hpp"
#include "newton/sparse/replicated_system.hpp"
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

/// A distributed factor has twice the work, and none of it in single precision. From these sizes
/// on, that costs less than it saves in the work on all of R that each rank would repeat. A factor
/// in single precision shares its solves already.
constexpr double kDistributedFromRows = 3000;
constexpr std::size_t kDistributedFromRanks = 8;

/// MUMPS must promise this much, since the shape of its tree is not counted.
constexpr double kMumpsGain = 2;

/// Few clusters have more memory than this for each core.
constexpr double kMostReplicatedBytes = 2e9;

// When the blocks of Q are factored one by one.
/// A must have this density, since its transformed copy is dense, and this many columns for each
/// row and for each variable of the largest block. With fewer entries, any solver is fast.
constexpr double kLeastDensityForBlocks = 0.1;
constexpr double kLeastWidthForBlocks = 2;
constexpr double kLeastEntriesForBlocks = 2000;
constexpr double kLargestHessianBlock = 1000;

struct SparseCandidate {
  std::unique_ptr<ReplicatedSystem> solver;
  double cost = kInfinity;
};

/// A lower bound on the entries of the normal matrix's triangle: a row of A is coupled with all
/// rows of its longest column. Collective.
double least_normal_entries(const Communicator& comm, const SparseColumns& columns) {
  Vector longest(columns.rows);
  for (std::size_t j = 0; j < local_cols(columns); ++j) {
    const auto length = static_cast<double>(columns.starts[j + 1] - columns.starts[j]);
    for_each_entry(columns, j, [&](std::size_t i, double /*a*/) { raise_to(longest[i], length); });
  }
  comm.max_each(longest);
  return std::reduce(longest.begin(), longest.end()) / 2;
}

/// The better of the sparse solvers with and without a border, if it costs less than `to_beat`.
SparseCandidate best_sparse_solver(Context& context, const ConstraintMatrix& matrix,
                                   const MatrixCounts& counts, double to_beat) {
  SparseCandidate best;
  std::shared_ptr<const SparseColumns> columns;
  for (const bool bordered : {true, false}) {
    if (bordered && (counts.long_cols == 0 || counts.long_cols > counts.rows / 2)) continue;
    if (counts.rows == 0 ||
        kAnalysisGain * least_sparse_cost(counts, bordered, context.cluster()) >= to_beat)
      continue;
    if (!columns) columns = std::make_shared<SparseColumns>(matrix.to_sparse());
    if (best.solver &&
        (sparse_factor_cost({.nonzeros = least_normal_entries(context.comm(), *columns)}, true) >=
             to_beat ||
         context.must_stop()))
      break;
    auto solver = std::make_unique<ReplicatedSystem>(
        context, matrix, columns, bordered ? MatrixCounts::kLongestShort : matrix.rows());
    const double cost =
        sparse_exact_cost(counts, solver->shape().factor, bordered, context.cluster());
    const double handicapped = (bordered ? kBorderGain : 1) * cost;
    if (handicapped >= to_beat) continue;
    best = {std::move(solver), cost};
    to_beat = handicapped;
  }
  return best;
}

/// MUMPS needs many ranks and a costly factor, or a root without the memory.
bool mumps_pays(const Context& context, const ReplicatedSystem& system) {
  const Communicator& comm = context.comm();
  const Cluster& cluster = context.cluster();
  return cluster.ranks > 1 && (kMumpsGain * mumps_ratio(system.shape().factor, cluster) < 1 ||
                               !fits_in_memory(comm, system.bytes(cluster.ranks, comm.is_root())));
}

/// A dense Q is factored as such, unless so many sparse rows come with it that their dense Schur
/// complement costs more than a sparse factor of everything. That factor is direct, unless it is so
/// full that MINRES gains by far.
void choose_augmented(Context& context, const NewtonMatrices& matrices, Choice& choice) {
  const Communicator& comm = context.comm();
  const std::size_t dense_order = DenseHessian::order_if_dense(comm, *matrices.hessian);
  const auto order = static_cast<double>(dense_order);
  const MatrixCounts& counts = choice.counts;
  const bool is_plain =
      dense_order > 0 &&
      (4 * counts.rows <= order || counts.entries >= kDenseFrom * counts.rows * counts.cols);
  auto direct = is_plain && counts.rows <= counts.cols
                    ? nullptr
                    : std::make_unique<AugmentedDirect>(context, matrices.a, matrices.hessian);
  const double cost =
      direct ? sparse_factor_cost(direct->analysis(), direct->is_distributed()) : kInfinity;
  if (dense_order > 0 &&
      partial_cholesky_cost(order, order, counts.rows) + dense_exact_cost(counts, {}) < cost) {
    choice.dense_order = dense_order;
    choice.is_partial = std::exchange(choice.precond, Precond::exact) == Precond::automatic;
    return;
  }
  if (choice.precond == Precond::automatic) {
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

  const double hybrid = automatic ? hybrid_cost(counts, context.cluster()) : kInfinity;
  double exact = dense_exact_cost(counts, context.cluster());
  const bool cholesky = settings.factor == Factor::automatic || settings.factor == Factor::cholesky;
  if (matrices != nullptr && cholesky && !settings.diagnostics) {
    SparseCandidate sparse =
        best_sparse_solver(context, matrices->a, counts, std::min(hybrid, exact));
    if (sparse.solver && mumps_pays(context, *sparse.solver)) sparse.solver->distribute();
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

/// Nothing if there are no blocks, if a dense factor costs less, or if the border, which every rank
/// holds, is too large for the memory.
std::optional<Choice> choose_with_blocks(Context& context, const NewtonMatrices& matrices,
                                         const NewtonSettings& settings) {
  std::shared_ptr<const BlockMatrix> blocks = choose_blocks(context, matrices, settings);
  if (!blocks) return std::nullopt;
  const MatrixCounts& counts = matrices.a.analysis().counts(context.comm());
  auto system = std::make_unique<BlockSystem>(context, blocks);
  const double cost = sparse_exact_cost(counts, system->shape().factor, true, {});
  const Communicator& comm = context.comm();
  const bool is_dearer = !matrices.is_coupled() &&
                         cost >= std::min(hybrid_cost(counts, {}), dense_exact_cost(counts, {}));
  if (settings.blocks != Switch::on &&
      (is_dearer || (context.cluster().ranks == comm.size() &&
                     !fits_in_memory(comm, system->bytes(comm.size(), comm.is_root())))))
    return std::nullopt;
  return Choice{.counts = counts,
                .precond = Precond::exact,
                .krylov = krylov_for(settings),
                .sparse = std::move(system),
                .blocks = std::move(blocks),
                .is_coupled = matrices.is_coupled(),
                .ranks = context.cluster().ranks};
}

/// Whether the entries lie in the range of single precision, and the node has room to spare.
bool can_copy(const Communicator& comm, const ConstraintMatrix& matrix, double bytes) {
  constexpr double kSafeScale = 1e12;
  constexpr double kShareOfMemory = 0.75;
  const auto is_extreme = [](double scale) {
    return scale != 0 && (scale > kSafeScale || scale < 1 / kSafeScale);
  };
  const Scaling& scaling = matrix.scaling();
  const double wanted = 8 * static_cast<double>(matrix.analysis().matrix().entries()) +
                        bytes / static_cast<double>(comm.size());
  return !comm.any(std::ranges::any_of(scaling.rows, is_extreme) ||
                   std::ranges::any_of(scaling.cols, is_extreme)) &&
         fits_in_memory(comm, wanted / kShareOfMemory);
}

bool copy_pays(const Choice& choice, const NewtonSettings& settings) {
  const MatrixCounts& c = choice.counts;
  return settings.single_copy && c.is_all_dense() && choice.precond == Precond::hybrid &&
         c.value_bytes == sizeof(double) && c.entries >= kCopyFromEntries &&
         choice.factor != Factor::distributed;
}

/// Settles the kind of a dense factor, and the inner solver that suits it.
void choose_factor(Context& context, const NewtonSettings& settings, Choice& choice) {
  const Communicator& comm = context.comm();
  choice.ranks = context.cluster().ranks;
  if (!choice.has_dense_factor()) return;
  choice.sharing = sharing_for(choice.counts.rows, context.cluster());
  if (settings.factor != Factor::automatic) {
    choice.factor = settings.factor;
  } else if (choice.ranks > 1 && choice.counts.rows >= kDistributedFromRows &&
             !settings.diagnostics &&
             DistributedFactor::can_index(static_cast<std::size_t>(choice.counts.rows),
                                          choice.ranks)) {
    const double bytes = factor_bytes(choice, settings, true);
    const bool pays = (choice.ranks >= kDistributedFromRanks && choice.precond != Precond::mixed) ||
                      bytes > kMostReplicatedBytes ||
                      !fits_in_memory(comm, bytes + sizeof(double) * choice.counts.entries /
                                                        static_cast<double>(choice.ranks));
    if (pays) choice.factor = Factor::distributed;
  }
  // Its inner products would double the messages of a step, and the steps cost little beside the
  // factor.
  if (choice.factor == Factor::distributed && choice.ranks > 1 && sketches(choice.precond) &&
      settings.krylov == Krylov::automatic && !settings.inner_steps) {
    choice.krylov = Krylov::chebyshev;
  }
}

}  // namespace

Choice choose(Context& context, const MatrixCounts& counts, const NewtonSettings& settings) {
  Choice choice = choose_from(context, counts, nullptr, settings);
  choose_factor(context, settings, choice);
  choice.single_copy = copy_pays(choice, settings);
  return choice;
}

Choice choose(Context& context, const NewtonMatrices& matrices, const NewtonSettings& settings) {
  if (std::optional<Choice> choice = choose_with_blocks(context, matrices, settings))
    return std::move(*choice);
  if (matrices.is_coupled() && !is_sparsified(settings.precond)) {
    const MatrixCounts& given = matrices.a.analysis().counts(context.comm());
    if (auto blocks = blocks_for_normal_equations(context.comm(), given, *matrices.hessian)) {
      MatrixCounts dense(matrices.a.rows(), true);
      dense.add_columns(matrices.a.structural().global, matrices.a.rows());
      Choice choice = choose(context, dense, settings);
      choice.single_copy = false;
      choice.hessian_blocks = std::move(blocks);
      return choice;
    }
  }
  const bool merges =
      matrices.merged != nullptr && !matrices.is_coupled() && !is_sparsified(settings.precond);
  const NewtonMatrices seen = merges ? NewtonMatrices{matrices.merged->leaders()} : matrices;
  const MatrixCounts& counts = seen.a.analysis().counts(context.comm());
  Choice choice = choose_from(context, counts, &seen, settings);
  choose_factor(context, settings, choice);
  choice.merged = merges ? matrices.merged : nullptr;
  choice.single_copy = copy_pays(choice, settings) &&
                       can_copy(context.comm(), seen.a, sizeof(float) * counts.entries);
  return choice;
}

std::optional<HessianBlocks> blocks_for_normal_equations(const Communicator& comm,
                                                         const MatrixCounts& counts,
                                                         const Hessian& hessian) {
  if (counts.entries <
          std::max(kLeastEntriesForBlocks, kLeastDensityForBlocks * counts.rows * counts.cols) ||
      counts.cols < kLeastWidthForBlocks * counts.rows)
    return std::nullopt;
  const double limit = std::min(kLargestHessianBlock, counts.cols / kLeastWidthForBlocks);
  return find_hessian_blocks(comm, hessian, static_cast<std::size_t>(limit));
}

bool Choice::has_dense_factor() const {
  return dense_order == 0 && !augmented && !sparse && !is_sparsified(precond) &&
         precond != Precond::none;
}

LinearAlgebra Choice::summary() const {
  LinearAlgebra algebra{
      .precond = precond,
      .krylov = krylov,
      .augmented =
          augmented != nullptr || dense_order > 0 || is_coupled || is_for_augmented(precond),
      .sparse_factor = augmented != nullptr || sparse != nullptr || is_sparsified(precond),
      .distributed = augmented         ? augmented->is_distributed()
                     : sparse          ? sparse->is_distributed() && ranks > 1
                     : dense_order > 0 ? ranks > 1
                                       : factor == Factor::distributed,
      .single_copy = single_copy,
      .dense_cols = sparse && !is_coupled ? sparse->shape().all_kept : 0,
      .folded_cols = merged != nullptr ? merged->pair_count() : 0};
  if (blocks) {
    algebra.blocks = blocks->slice().all_blocks;
    algebra.border_rows = blocks->slice().linking_rows;
    algebra.border_cols = blocks->slice().linking_cols;
  }
  return algebra;
}

double factor_bytes(const Choice& choice, const NewtonSettings& settings, bool on_root) {
  if (choice.augmented)
    return on_root ? sparse_factor_bytes(choice.augmented->analysis().nonzeros) : 0;
  if (choice.sparse) return choice.sparse->bytes(choice.ranks, on_root);
  if (choice.precond == Precond::none) return 0;
  // A sparsified factor is known only once it is built, and is then checked. It has at least this.
  if (is_sparsified(choice.precond)) return sparse_factor_bytes(choice.counts.rows);
  const double m = choice.counts.rows;
  const auto share = static_cast<double>(choice.ranks);
  const auto order = static_cast<double>(choice.dense_order);
  const double for_hessian = order > 0 ? PartialCholesky::bytes(order, choice.ranks) +
                                             2 * sizeof(double) * m * order / share
                             : choice.hessian_blocks ? choice.counts.bytes() / share
                                                     : 0;
  const double factor = for_hessian + gram_factor_bytes(choice.factor, m, choice.ranks,
                                                        choice.precond != Precond::exact);
  if (!sketches(choice.precond)) return factor;
  const Pooling pooling =
      pooling_for(choice.factor, pools_sketch(choice.precond, settings, choice.ranks));
  const double entries = sketch_rows_per_row(choice.precond, settings) * m * m;
  return factor + sketch_bytes(settings.sketch, pooling, entries, choice.ranks);
}

}  // namespace skipm
