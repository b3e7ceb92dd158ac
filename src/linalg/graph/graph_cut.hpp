#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "linalg/graph/graph.hpp"

namespace skipm {

/// Cuts a graph without natural blocks, such as a chain of time steps, into parts of equal weight.
///
/// METIS on the whole graph can take longer than all iterations on sixteen ranks. So it may be
/// given a smaller one, in which each ball of nearby nodes is one node. Local.
class GraphCut {
 public:
  /// The graph must outlive this. With a `ball_size` of 1, METIS sees all of it.
  GraphCut(const Graph& graph, ConstSpan weights, std::size_t ball_size);

  /// The part of each node, or kNoNode in the border. No edge joins two parts. Returns nothing if
  /// METIS gives no answer.
  [[nodiscard]] std::optional<Nodes> cut(std::size_t parts) const;

 private:
  const Graph& graph_;
  Nodes balls_;  ///< For each node.
  Graph coarse_;
  Vector weights_;
  std::vector<int> edge_weights_;
};

}  // namespace skipm
