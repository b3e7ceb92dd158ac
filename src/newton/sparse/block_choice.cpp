#include "newton/sparse/block_choice.hpp"

#include <algorithm>
#include <numeric>

#include "newton/cost_model.hpp"
#include "parallel/balance.hpp"

namespace skipm {
namespace {

/// With fewer rows, a solve takes too little time for blocks to gain any.
constexpr double kLeastRowsForBlocks = 5000;

/// A border is small if it adds at most this share to the work on the blocks.
constexpr double kSmallBorder = 0.15;

/// The blocks are dealt out a second time, by the work of their factors, if that shortens an
/// iteration by this factor.
constexpr double kWorthRedealing = 1.1;

bool allows_blocks(const NewtonSettings& settings) {
  return (settings.precond == Precond::automatic || settings.precond == Precond::exact) &&
         (settings.factor == Factor::automatic || settings.factor == Factor::cholesky) &&
         !asks_for_sketch(settings) && !settings.diagnostics;
}

std::shared_ptr<const BlockMatrix> deal_evenly(const Communicator& comm,
                                               const NewtonMatrices& matrices,
                                               SparseColumns columns,
                                               const BlockPartition& partition) {
  const auto deal = [&](const Assignment& assignment, SparseColumns own) {
    BlockSlice slice = deal_out(comm, own, matrices.hessian, partition, assignment.workers);
    own = {};
    return std::make_shared<const BlockMatrix>(comm, std::move(slice), matrices.hessian);
  };
  auto matrix = deal(balance(partition.weights, comm.size()), std::move(columns));
  Vector work(partition.weights.size());
  const std::vector<MatrixBlock>& own = matrix->slice().blocks;
  for (std::size_t b = 0; b < own.size(); ++b) work[own[b].number] = matrix->work_of(b);
  const double heaviest = comm.max(std::reduce(work.begin(), work.end()));
  comm.sum_each(work);
  const Assignment by_work = balance(work, comm.size());
  if (heaviest <= kWorthRedealing * by_work.heaviest) return matrix;
  matrix.reset();
  return deal(by_work, matrices.a.to_sparse());
}

}  // namespace

std::shared_ptr<const BlockMatrix> choose_blocks(Context& context, const NewtonMatrices& matrices,
                                                 const NewtonSettings& settings) {
  if (settings.blocks == Switch::off || !allows_blocks(settings)) return nullptr;
  const Communicator& comm = context.comm();
  const MatrixCounts& counts = matrices.a.analysis().counts(comm);
  const bool is_asked_for = settings.blocks == Switch::on;
  if (!is_asked_for && (counts.has_block() || counts.rows < kLeastRowsForBlocks)) return nullptr;

  const std::size_t ranks = settings.planned_ranks.value_or(comm.size());
  const std::size_t workers = ranks * comm.min(ThreadTeam::size());
  const auto cost_of_border = [&](double size) { return border_cost(size, ranks); };
  SparseColumns columns = matrices.a.to_sparse();
  const std::optional<BlockPartition> partition = find_blocks(
      comm, columns, matrices.hessian, {workers, cost_of_border, is_asked_for});
  if (!partition) {
    if (is_asked_for) context.note("no blocks were found");
    return nullptr;
  }
  const double work = std::reduce(partition->weights.begin(), partition->weights.end());
  const double border = cost_of_border(static_cast<double>(partition->border()));
  if ((!is_asked_for && border > kSmallBorder * work) || context.must_stop()) return nullptr;
  return deal_evenly(comm, matrices, std::move(columns), *partition);
}

}  // namespace skipm
