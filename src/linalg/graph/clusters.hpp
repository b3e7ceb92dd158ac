#pragma once

#include "linalg/graph/graph.hpp"

namespace skipm {

/// Finds the natural blocks of a matrix's graph, such as scenarios, in about linear time. The nodes
/// are added one by one, those with few neighbours first. One that would join components into one
/// heavier than a limit goes into the border.
///
/// That is done once with a low limit. Higher limits and other orders are then tried on the far
/// smaller *coarse* graph, in which each of those components is one node, a *cluster*. Local.
class Clusters {
 public:
  /// The kind of node that is added last, and so is the most likely to end in the border.
  enum class Last { either, columns, rows };

  /// The nodes from `first_row` on are rows, and the others columns.
  Clusters(const Graph& graph, ConstSpan weights, std::size_t first_row, double low_limit);

  /// The coarse node of each node, and the weight of each coarse node.
  [[nodiscard]] NodeSpan coarse_nodes() const { return coarse_nodes_; }
  [[nodiscard]] ConstSpan weights() const { return weights_; }

  /// For each coarse node, a label of its component, or kNoNode in the border.
  [[nodiscard]] Nodes grow(double limit, Last last) const;

 private:
  Nodes coarse_nodes_;
  Vector weights_;
  std::size_t clusters_;   ///< They are the first coarse nodes. Columns follow,
  std::size_t first_row_;  ///< and then rows.
  Graph coarse_;
  Nodes by_degree_;
};

}  // namespace skipm
