#include "newton/sparse/block_choice.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "newton/cost_model.hpp"
#include "parallel/balance.hpp"

namespace skipm {
namespace {

/// With fewer rows, a solve takes too little time for blocks to gain any.
constexpr double kLeastRowsForBlocks = 5000;

/// A border is small if it adds at most this share to the work on the blocks' entries. Even a
/// single worker then gains from the blocks, whose data lie together.
constexpr double kSmallBorder = 0.15;
/// A larger one must shorten an iteration by this factor, since the order that it forces may cause
/// more fill. It has no chance if it has more than the second share of the rows.
constexpr double kGainOfLargeBorder = 1.4;
constexpr double kMostBorderShare = 0.25;

/// The blocks are dealt out a second time, by the work of their factors, if that shortens an
/// iteration by this factor.
constexpr double kWorthRedealing = 1.1;

/// The partition is made a second time if the factors prove to cost this many times the entries.
constexpr double kWorthRepartitioning = 2;

double total(ConstSpan work) { return std::reduce(work.begin(), work.end()); }

Effort effort_for(const NewtonSettings& settings) {
  if (settings.blocks == Switch::on) return Effort::thorough;
  return settings.is_short_lived ? Effort::quick : Effort::usual;
}

/// Blocks on their ranks, with the work of an iteration in the units of border_cost().
struct DealtBlocks {
  std::shared_ptr<const BlockMatrix> matrix;
  bool has_small_border = false;
  double work_per_weight = 0;  ///< What the blocks cost, over what the partition took them to.
  double serial_work = 0;
  double critical_path = kInfinity;
};

class BlockSearch {
 public:
  BlockSearch(Context& context, const NewtonMatrices& matrices, const NewtonSettings& settings)
      : context_(context),
        comm_(context.comm()),
        matrices_(matrices),
        is_asked_for_(settings.blocks == Switch::on),
        effort_(effort_for(settings)),
        ranks_(context.cluster().ranks),
        workers_(ranks_ * comm_.min(ThreadTeam::size())) {}

  std::shared_ptr<const BlockMatrix> run() {
    DealtBlocks best = find(1);
    if (best.work_per_weight > kWorthRepartitioning && best.matrix->slice().all_blocks < workers_) {
      DealtBlocks finer = find(best.work_per_weight);
      if (finer.critical_path < best.critical_path) best = std::move(finer);
    }
    const bool pays =
        best.has_small_border || kGainOfLargeBorder * best.critical_path < best.serial_work;
    return is_asked_for_ || pays ? best.matrix : nullptr;
  }

 private:
  DealtBlocks find(double work_per_weight) {
    if (context_.must_stop()) return {};
    const auto cost_of = [&](double size) { return border_cost(size, ranks_) / work_per_weight; };
    SparseColumns columns = matrices_.a.to_sparse();
    const std::optional<BlockPartition> partition =
        find_blocks(comm_, columns, matrices_.hessian, {workers_, cost_of, effort_});
    if (!partition) return {};
    const auto border = static_cast<double>(partition->border());
    const bool is_small = border_cost(border, ranks_) <= kSmallBorder * total(partition->weights);
    const bool may_pay =
        workers_ > 1 && border <= kMostBorderShare * static_cast<double>(columns.rows);
    if (!(is_asked_for_ || is_small || may_pay) || context_.must_stop()) return {};

    auto matrix = deal(std::move(columns), *partition, balance(partition->weights, comm_.size()));
    Vector work(partition->weights.size());
    const std::vector<MatrixBlock>& own = matrix->slice().blocks;
    for (std::size_t b = 0; b < own.size(); ++b) work[own[b].number] = matrix->work_of(b);
    const double heaviest = comm_.max(total(work));
    comm_.sum_each(work);
    const Assignment by_work = balance(work, comm_.size());
    if (heaviest > kWorthRedealing * by_work.heaviest) {
      matrix.reset();
      matrix = deal(matrices_.a.to_sparse(), *partition, by_work);
    }
    return {.matrix = std::move(matrix),
            .has_small_border = is_small,
            .work_per_weight = total(work) / total(partition->weights),
            .serial_work = total(work) + border_cost(border, 1),
            .critical_path = balance(work, workers_).heaviest + border_cost(border, ranks_)};
  }

  std::shared_ptr<const BlockMatrix> deal(SparseColumns columns, const BlockPartition& partition,
                                          const Assignment& ranks) {
    BlockSlice slice =
        deal_out(comm_, std::move(columns), matrices_.hessian, partition, ranks.workers);
    return std::make_shared<const BlockMatrix>(comm_, std::move(slice), matrices_.hessian);
  }

  Context& context_;
  const Communicator& comm_;
  const NewtonMatrices& matrices_;
  bool is_asked_for_;
  Effort effort_;
  std::size_t ranks_;
  std::size_t workers_;  ///< The threads of all ranks.
};

}  // namespace

std::shared_ptr<const BlockMatrix> choose_blocks(Context& context, const NewtonMatrices& matrices,
                                                 const NewtonSettings& settings) {
  if (settings.blocks == Switch::off || !allows_blocks(settings)) return nullptr;
  const MatrixCounts& counts = matrices.a.analysis().counts(context.comm());
  const bool is_asked_for = settings.blocks == Switch::on;
  // A few iterations on a single thread do not repay the search.
  const bool is_too_short =
      settings.is_short_lived && context.cluster().ranks == 1 && ThreadTeam::size() == 1;
  if (!is_asked_for &&
      (is_too_short || counts.has_dense_block() || counts.rows < kLeastRowsForBlocks))
    return nullptr;
  auto blocks = BlockSearch(context, matrices, settings).run();
  if (is_asked_for && !blocks) context.note("no blocks were found");
  return blocks;
}

}  // namespace skipm
