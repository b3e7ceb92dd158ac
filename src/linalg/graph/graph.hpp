#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "linalg/vectors.hpp"

// Graphs on one rank, for the patterns of sparse matrices.

namespace skipm {

using Node = std::uint32_t;
using Nodes = std::vector<Node>;
using NodeSpan = std::span<const Node>;

inline constexpr Node kNoNode = std::numeric_limits<Node>::max();

/// The neighbours of a node that has more than these may lie far apart, in many blocks.
inline constexpr std::size_t kMostNearNeighbours = 40;

inline Node to_node(std::size_t index) { return static_cast<Node>(index); }

/// A list of neighbours for each node, in no particular order. The graph of a symmetric matrix
/// lists each edge at both ends, and has no loops.
struct Graph {
  Indices starts{0};
  Nodes neighbours{};

  [[nodiscard]] std::size_t size() const { return starts.size() - 1; }
  [[nodiscard]] std::size_t degree(std::size_t v) const { return starts[v + 1] - starts[v]; }
  NodeSpan operator[](std::size_t v) const { return {neighbours.data() + starts[v], degree(v)}; }

  /// Completes a new node, whose neighbours have been appended.
  void end_node() { starts.push_back(neighbours.size()); }
};

/// The lists that walk(add) describes by calling add(node, neighbour). Each keeps the order of
/// those calls. It walks twice.
template <typename Walk>
Graph lists_of(std::size_t size, Walk walk) {
  Graph graph{.starts = Indices(size + 2)};
  walk([&](std::size_t v, std::size_t /*neighbour*/) { ++graph.starts[v + 2]; });
  std::partial_sum(graph.starts.begin(), graph.starts.end(), graph.starts.begin());
  graph.neighbours.resize(graph.starts.back());
  walk([&](std::size_t v, std::size_t neighbour) {
    graph.neighbours[graph.starts[v + 1]++] = to_node(neighbour);
  });
  graph.starts.pop_back();
  return graph;
}

/// The graph for which walk(join) calls join(u, v) once on each edge.
template <typename Walk>
Graph graph_of(std::size_t size, Walk walk) {
  return lists_of(size, [&](auto add) {
    walk([&](std::size_t u, std::size_t v) {
      add(u, v);
      add(v, u);
    });
  });
}

/// For each label below `count`, the places at which `labels` has it. Other labels are left out.
inline Graph grouped_by(NodeSpan labels, std::size_t count) {
  return lists_of(count, [&](auto add) {
    for (std::size_t k = 0; k < labels.size(); ++k) {
      if (labels[k] < count) add(labels[k], k);
    }
  });
}

/// Numbers the parts of a partition 0, 1, … by their first nodes, and returns their weights. On
/// entry a label is below the number of nodes, or kNoNode for a node that is in no part.
inline Vector renumber_parts(Nodes& labels, ConstSpan weights) {
  Vector sums;
  Nodes numbers(labels.size(), kNoNode);
  for (std::size_t v = 0; v < labels.size(); ++v) {
    if (labels[v] == kNoNode) continue;
    Node& number = numbers[labels[v]];
    if (number == kNoNode) {
      number = to_node(sums.size());
      sums.push_back(0);
    }
    sums[labels[v] = number] += weights[v];
  }
  return sums;
}

/// The place of each node in a permutation.
inline Nodes inverse_of(NodeSpan order) {
  Nodes places(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) places[order[k]] = to_node(k);
  return places;
}

inline Nodes first_nodes(std::size_t count) {
  Nodes nodes(count);
  std::iota(nodes.begin(), nodes.end(), Node{0});
  return nodes;
}

/// The root of v's tree in a union-find forest. It halves the path.
inline Node find_root(Nodes& parents, Node v) {
  while (parents[v] != v) v = parents[v] = parents[parents[v]];
  return v;
}

}  // namespace skipm
