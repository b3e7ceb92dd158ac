#pragma once

#include <cstddef>
#include <optional>

#include "linalg/graph/graph.hpp"

// The calls of METIS: Karypis and Kumar, "A fast and high quality multilevel scheme for
// partitioning irregular graphs". Both are local and deterministic, and threads take turns at them.
// They return nothing if the graph is too large for METIS's indices, or a signal has ended the
// call.

namespace skipm {

/// A fill-reducing order of the first `count` nodes, by nested dissection.
std::optional<Nodes> nested_dissection(const Graph& graph, std::size_t count);

/// The part of each node, such that the parts weigh about the same and the edges between them
/// little. There is an edge weight for each of the graph's neighbours, the same at both ends.
std::optional<Nodes> cut_into_parts(const Graph& graph, ConstSpan node_weights,
                                    std::span<const int> edge_weights, std::size_t parts);

}  // namespace skipm
