#pragma once

#include <cstddef>
#include <optional>

#include "linalg/graph/graph.hpp"
#include "parallel/function_ref.hpp"

// Finds a small set of nodes, the *border*, without which a graph falls into blocks.

namespace skipm {

struct Separation {
  Nodes blocks;    ///< The block of each node, or kNoNode in the border. No edge joins two blocks.
  Vector weights;  ///< Of each block.
  std::size_t border = 0;
};

/// When METIS cuts the whole graph. That takes as long as ten or more iterations on one core.
enum class Effort {
  quick,     ///< Never.
  usual,     ///< If the quick ways do poorly, unless they show that the graph has no small border.
  thorough,  ///< Whenever they do poorly.
};

struct SeparationGoal {
  std::size_t workers = 1;
  /// What a border of so many nodes costs, in the units of the nodes' weights.
  FunctionRef<double(double nodes)> border_cost;
  Effort effort = Effort::usual;
};

/// At least two blocks, such that the busiest worker's weight and the cost of the border are small
/// together. The graph is that of a matrix, with its rows from the node `first_row` on. Returns
/// nothing if no two blocks were found. Local.
std::optional<Separation> separate(const Graph& graph, ConstSpan weights, std::size_t first_row,
                                   const SeparationGoal& goal);

}  // namespace skipm
