#include "linalg/blocks/block_partition.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

/// The graph with a node for each row, after one for each *tying* column: one that has several
/// entries in A, or is coupled by Q. The other columns only add weight to their rows.
class TyingColumns {
 public:
  TyingColumns(const Communicator& comm, const SparseColumns& columns, const Hessian* hessian)
      : comm_(comm), columns_(columns), hessian_(hessian) {
    for (std::size_t j = 0; j < local_cols(columns); ++j) {
      if (length(j) > 1 || couplings(j) > 0) {
        tying_.push_back(to_node(j));
      } else if (length(j) == 1) {
        singleton_rows_.push_back(columns.indices[columns.starts[j]]);
      }
    }
    share_ = share_of(comm, tying_.size());
  }

  [[nodiscard]] NodeSpan tying() const { return tying_; }
  [[nodiscard]] std::size_t first_row() const { return share_.global; }
  [[nodiscard]] std::size_t nodes() const { return first_row() + columns_.rows; }

  /// The graph on the root, and an empty one on the other ranks.
  [[nodiscard]] Graph gather() const {
    Nodes degrees;
    Graph graph{.neighbours = local_neighbours(degrees)};
    degrees = Route::to_root(comm_, degrees.size()).forward(degrees);
    graph.neighbours = Route::to_root(comm_, graph.neighbours.size()).forward(graph.neighbours);
    on_root(comm_, [&] {
      graph.starts.reserve(nodes() + 1);
      for (const Node degree : degrees) graph.starts.push_back(graph.starts.back() + degree);
      const Graph rows = lists_of(columns_.rows, [&](auto add) {
        for (std::size_t j = 0; j < first_row(); ++j) {
          for (const Node v : graph[j]) {
            if (v >= first_row()) add(v - first_row(), j);
          }
        }
      });
      for (std::size_t i = 0; i < rows.size(); ++i)
        graph.starts.push_back(graph.starts.back() + rows.degree(i));
      graph.neighbours.insert(graph.neighbours.end(), rows.neighbours.begin(),
                              rows.neighbours.end());
    });
    return graph;
  }

  /// On the root: for each column that has one entry and ties nothing, its row.
  [[nodiscard]] Nodes gather_singletons() const {
    return Route::to_root(comm_, singleton_rows_.size()).forward(singleton_rows_);
  }

  [[nodiscard]] Vector weigh(const Graph& graph, NodeSpan singletons) const {
    Vector weights(graph.size());
    for (std::size_t v = 0; v < weights.size(); ++v)
      weights[v] = static_cast<double>(graph.degree(v) + kColumnOverhead);
    for (const Node i : singletons) weights[first_row() + i] += 2 + kColumnOverhead;
    return weights;
  }

 private:
  [[nodiscard]] std::size_t length(std::size_t j) const {
    return columns_.starts[j + 1] - columns_.starts[j];
  }
  [[nodiscard]] std::size_t couplings(std::size_t j) const {
    if (hessian_ == nullptr || j >= hessian_->cols().local) return 0;
    return hessian_->couplings().starts[j + 1] - hessian_->couplings().starts[j];
  }

  Nodes local_neighbours(Nodes& degrees) const {
    Nodes node_of_slot;
    if (hessian_ != nullptr) {
      node_of_slot.resize(local_cols(columns_));
      for (std::size_t k = 0; k < tying_.size(); ++k)
        node_of_slot[tying_[k]] = to_node(share_.first + k);
      node_of_slot = hessian_->extended(NodeSpan(node_of_slot));
    }
    Nodes neighbours;
    neighbours.reserve(columns_.indices.size());
    for (const Node j : tying_) {
      const std::size_t before = neighbours.size();
      for (std::size_t p = columns_.starts[j]; p < columns_.starts[j + 1]; ++p)
        neighbours.push_back(to_node(first_row() + columns_.indices[p]));
      for (std::size_t k = 0; k < couplings(j); ++k) {
        const SparseColumns& q = hessian_->couplings();
        neighbours.push_back(node_of_slot[q.indices[q.starts[j] + k]]);
      }
      degrees.push_back(to_node(neighbours.size() - before));
    }
    return neighbours;
  }

  const Communicator& comm_;
  const SparseColumns& columns_;
  const Hessian* hessian_;
  Nodes tying_;
  Nodes singleton_rows_;
  Share share_;
};

/// An equation in the linking columns alone would give its block a pivot of 0, so it joins the
/// border. There can be no more of them than such columns, unless they repeat each other.
void move_bare_rows_to_border(const Graph& graph, std::size_t first_row, NodeSpan singletons,
                              Separation& separation) {
  std::vector<bool> has_singleton(graph.size());
  for (const Node i : singletons) has_singleton[first_row + i] = true;
  Nodes& blocks = separation.blocks;
  const std::size_t most = 2 * separation.border;
  for (std::size_t v = first_row; v < blocks.size() && separation.border < most; ++v) {
    if (blocks[v] == kNoNode || has_singleton[v] || graph.degree(v) == 0 ||
        std::ranges::any_of(graph[v], [&](Node u) { return blocks[u] != kNoNode; }))
      continue;
    blocks[v] = kNoNode;
    ++separation.border;
  }
}

}  // namespace

std::optional<BlockPartition> find_blocks(const Communicator& comm, const SparseColumns& columns,
                                          const Hessian* hessian, const SeparationGoal& goal) {
  if (comm.sum(local_cols(columns)) + columns.rows >= kNoNode) return std::nullopt;
  const TyingColumns pattern(comm, columns, hessian);
  Separation found;
  {
    const Graph graph = pattern.gather();
    const Nodes singletons = pattern.gather_singletons();
    on_root(comm, [&] {
      found = separate(graph, pattern.weigh(graph, singletons), pattern.first_row(), goal)
                  .value_or(Separation{});
      move_bare_rows_to_border(graph, pattern.first_row(), singletons, found);
    });
  }
  const auto [blocks, border] = comm.agree(std::array{found.weights.size(), found.border});
  if (blocks == 0) return std::nullopt;

  BlockPartition partition{Nodes(columns.rows), Nodes(local_cols(columns)),
                           std::move(found.weights)};
  partition.weights.resize(blocks);
  comm.broadcast(Span(partition.weights));
  if (comm.is_root())
    std::ranges::copy(NodeSpan(found.blocks).last(columns.rows), partition.of_rows.begin());
  comm.broadcast(std::span(partition.of_rows));
  partition.linking_rows = static_cast<std::size_t>(std::ranges::count(partition.of_rows, kNoNode));
  partition.linking_cols = border - partition.linking_rows;

  // A column that ties nothing goes with its row, and to any block if that is none.
  for (std::size_t j = 0; j < partition.of_cols.size(); ++j) {
    const bool is_empty = columns.starts[j] == columns.starts[j + 1];
    const Node block = is_empty ? kNoNode : partition.of_rows[columns.indices[columns.starts[j]]];
    partition.of_cols[j] = block != kNoNode ? block : to_node(j % blocks);
  }
  found.blocks.resize(comm.is_root() ? pattern.first_row() : 0);
  const Nodes of_tying = Route::to_root(comm, pattern.tying().size()).back(found.blocks);
  for (std::size_t k = 0; k < of_tying.size(); ++k)
    partition.of_cols[pattern.tying()[k]] = of_tying[k];
  return partition;
}

}  // namespace skipm
