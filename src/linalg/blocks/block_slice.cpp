#include "linalg/blocks/block_slice.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "linalg/matrix/assembly.hpp"
#include "linalg/matrix/matrix_counts.hpp"

namespace skipm {
namespace {

Indices degrees_of(const Graph& lists) {
  Indices degrees(lists.size());
  for (std::size_t k = 0; k < degrees.size(); ++k) degrees[k] = lists.degree(k);
  return degrees;
}

/// The columns `order` of a matrix, with the row new_rows[i] for each row i.
SparseColumns rearranged(const SparseColumns& matrix, NodeSpan order, NodeSpan new_rows) {
  SparseColumns result{.starts = Indices(order.size() + 1)};
  for (std::size_t k = 0; k < order.size(); ++k)
    result.starts[k + 1] = result.starts[k] + matrix.starts[order[k] + 1] - matrix.starts[order[k]];
  result.indices.resize(result.starts.back());
  result.values.resize(result.starts.back());
  in_parts(order.size(), kColumnOverhead, [&](std::size_t first, std::size_t end) {
    for (std::size_t k = first; k < end; ++k) {
      for (std::size_t p = matrix.starts[order[k]], q = result.starts[k]; q < result.starts[k + 1];
           ++p, ++q) {
        result.indices[q] = new_rows[matrix.indices[p]];
        result.values[q] = matrix.values[p];
      }
    }
  });
  return result;
}

/// Q in the variables of the blocks.
void move_hessian(const Communicator& comm, const Hessian& given, BlockSlice& slice) {
  const Share share = share_of(comm, slice.variables.arrivals.size());
  Indices numbers(share.local);
  std::iota(numbers.begin(), numbers.end(), share.first);
  numbers = given.extended(IndexSpan(slice.variables.back(IndexSpan(numbers))));
  std::vector<Triplet> entries;
  for (std::size_t j = 0; j < given.cols().local; ++j) {
    if (given.diagonal()[j] != 0) entries.push_back({numbers[j], numbers[j], given.diagonal()[j]});
    for_each_entry(given.couplings(), j, [&](std::size_t slot, double q) {
      entries.push_back({numbers[j], numbers[slot], q});
    });
  }
  // Threads will read the couplings, so they are copied now.
  std::ignore =
      slice.hessian.emplace(comm, assemble_square(comm, share, std::move(entries))).couplings();
}

class Dealer {
 public:
  Dealer(const Communicator& comm, SparseColumns columns, const Hessian* hessian,
         const BlockPartition& partition, IndexSpan rank_of_block)
      : comm_(comm),
        columns_(std::move(columns)),
        hessian_(hessian),
        partition_(partition),
        rank_of_block_(rank_of_block) {
    Nodes counts(comm.size());
    for (const std::size_t rank : rank_of_block) place_on_rank_.push_back(counts[rank]++);
    own_blocks_ = counts[comm.rank()];
  }

  BlockSlice deal() {
    Graph leaving = lists_of(comm_.size(), [&](auto add) {
      for (std::size_t j = 0; j < partition_.of_cols.size(); ++j)
        add(is_linking(j) ? 0 : rank_of_block_[partition_.of_cols[j]], j);
    });
    Route route(comm_, degrees_of(leaving));
    BlockSlice slice{.all_blocks = rank_of_block_.size(),
                     .linking_rows = partition_.linking_rows,
                     .linking_cols = partition_.linking_cols,
                     .variables = {std::move(leaving.neighbours), std::move(route), {}}};
    slice.blocks.resize(own_blocks_);
    for (std::size_t b = 0; b < rank_of_block_.size(); ++b) {
      if (rank_of_block_[b] == comm_.rank()) slice.blocks[place_on_rank_[b]].number = b;
    }
    take_rows(slice);
    move_pieces(slice);
    move_columns(slice);
    if (hessian_ != nullptr && !hessian_->is_diagonal()) move_hessian(comm_, *hessian_, slice);
    return slice;
  }

 private:
  [[nodiscard]] bool is_linking(std::size_t j) const { return partition_.of_cols[j] == kNoNode; }

  /// On its rank, a column is in the group 0 if it is linking, and otherwise in one of the two
  /// groups of its block.
  [[nodiscard]] Node group_of(std::size_t j) const {
    if (is_linking(j)) return 0;
    const bool is_coupled = hessian_ != nullptr && j < hessian_->cols().local &&
                            column_length(hessian_->couplings(), j) > 0;
    const bool is_long = columns_.starts[j + 1] - columns_.starts[j] > MatrixCounts::kLongestShort;
    return 2 * place_on_rank_[partition_.of_cols[j]] + (is_coupled || is_long ? 2 : 1);
  }

  void take_rows(BlockSlice& slice) {
    Graph rows = lists_of(own_blocks_ + 1, [&](auto add) {
      for (std::size_t i = 0; i < partition_.of_rows.size(); ++i) {
        const Node block = partition_.of_rows[i];
        if (block == kNoNode) {
          add(0, i);
        } else if (rank_of_block_[block] == comm_.rank()) {
          add(1 + place_on_rank_[block], i);
        }
      }
    });
    for (std::size_t b = 0; b < own_blocks_; ++b)
      slice.blocks[b].rows = {rows.starts[b + 1], rows.starts[b + 2]};
    slice.given_rows = std::move(rows.neighbours);
    new_rows_.resize(partition_.of_rows.size());
    for (std::size_t i = 0; i < slice.rows(); ++i) new_rows_[slice.given_rows[i]] = to_node(i);
  }

  void move_columns(BlockSlice& slice) {
    VariableMap& map = slice.variables;
    Nodes groups;
    Indices lengths;
    SparseColumns moved;
    groups.reserve(map.leaving.size());
    lengths.reserve(map.leaving.size());
    reserve_entries(moved, columns_.values.size());
    for (const Node j : map.leaving) {
      groups.push_back(group_of(j));
      lengths.push_back(is_linking(j) ? 0 : columns_.starts[j + 1] - columns_.starts[j]);
      for (std::size_t k = 0, p = columns_.starts[j]; k < lengths.back(); ++k, ++p)
        push_entry(moved, columns_.indices[p], columns_.values[p]);
    }
    columns_ = SparseColumns();
    const Route entries = map.route.for_parts(lengths);
    moved.indices = entries.forward(moved.indices);
    moved.values = entries.forward(moved.values);
    for (const std::size_t length : map.route.forward(lengths))
      moved.starts.push_back(moved.starts.back() + length);

    Graph grouped = grouped_by(map.route.forward(groups), 2 * own_blocks_ + 1);
    slice.unknowns = slice.rows() + slice.linking_cols;
    for (std::size_t b = 0; b < own_blocks_; ++b) {
      MatrixBlock& block = slice.blocks[b];
      block.short_cols = {grouped.starts[2 * b + 1], grouped.starts[2 * b + 2]};
      block.kept_cols = {block.short_cols.end, grouped.starts[2 * b + 3]};
      block.first_kept = std::exchange(slice.unknowns, slice.unknowns + block.kept_cols.size());
    }
    map.arrivals = std::move(grouped.neighbours);
    slice.columns = rearranged(moved, map.arrivals, new_rows_);
  }

  /// Where a linking column meets a linking row, the entry goes to the first block.
  void move_pieces(BlockSlice& slice) const {
    struct Entry {
      Node link;
      Node row;
      double value;
    };
    const auto block_of = [&](const Entry& entry) {
      const Node block = partition_.of_rows[entry.row];
      return block == kNoNode ? 0 : block;
    };
    const auto grouped = [](const std::vector<Entry>& entries, std::size_t groups, auto group_of) {
      return lists_of(groups, [&](auto add) {
        for (std::size_t k = 0; k < entries.size(); ++k) add(group_of(entries[k]), k);
      });
    };
    const Indices links =
        indices_where(local_cols(columns_), [&](std::size_t j) { return is_linking(j); });
    const std::size_t first_link = comm_.sum_before(links.size());
    std::vector<Entry> entries;
    for (std::size_t k = 0; k < links.size(); ++k) {
      for_each_entry(columns_, links[k], [&](std::size_t i, double a) {
        entries.push_back({to_node(first_link + k), to_node(i), a});
      });
    }
    const Graph by_rank =
        grouped(entries, comm_.size(), [&](const Entry& e) { return rank_of_block_[block_of(e)]; });
    std::vector<Entry> outgoing;
    for (const Node k : by_rank.neighbours) outgoing.push_back(entries[k]);
    entries = Route(comm_, degrees_of(by_rank)).forward(outgoing);

    const Graph by_block =
        grouped(entries, own_blocks_, [&](const Entry& e) { return place_on_rank_[block_of(e)]; });
    for (std::size_t b = 0; b < own_blocks_; ++b) {
      const std::size_t first = slice.link_of_piece.size();
      const NodeSpan own = by_block[b];
      for (std::size_t k = 0; k < own.size(); ++k) {
        const Entry& entry = entries[own[k]];
        push_entry(slice.pieces, new_rows_[entry.row], entry.value);
        if (k + 1 < own.size() && entries[own[k + 1]].link == entry.link) continue;
        end_column(slice.pieces);
        slice.link_of_piece.push_back(entry.link);
      }
      slice.blocks[b].pieces = {first, slice.link_of_piece.size()};
    }
  }

  const Communicator& comm_;
  SparseColumns columns_;  ///< Until they have left.
  const Hessian* hessian_;
  const BlockPartition& partition_;
  IndexSpan rank_of_block_;
  Nodes place_on_rank_;  ///< Of each block, among those of its rank.
  std::size_t own_blocks_ = 0;
  Nodes new_rows_;  ///< For each row of A that this rank has.
};

}  // namespace

void BlockSlice::permute(const Communicator& comm, NodeSpan row_order, NodeSpan col_order,
                         const Hessian* given) {
  const auto reorder = [](NodeSpan order, Nodes& values) {
    const Nodes before = values;
    for (std::size_t k = 0; k < order.size(); ++k) values[k] = before[order[k]];
  };
  reorder(row_order, given_rows);
  reorder(col_order, variables.arrivals);
  const Nodes new_rows = inverse_of(row_order);
  columns = rearranged(columns, col_order, new_rows);
  for (Node& i : pieces.indices) i = new_rows[i];
  if (given != nullptr) move_hessian(comm, *given, *this);
}

BlockSlice deal_out(const Communicator& comm, SparseColumns columns, const Hessian* hessian,
                    const BlockPartition& partition, IndexSpan rank_of_block) {
  return Dealer(comm, std::move(columns), hessian, partition, rank_of_block).deal();
}

}  // namespace skipm
