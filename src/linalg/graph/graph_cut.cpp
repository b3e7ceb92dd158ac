#include "linalg/graph/graph_cut.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/graph/metis.hpp"

namespace skipm {
namespace {

/// One node in the border pays for all its cut edges. So an edge weighs this much over the larger
/// degree of its ends, and at least 1.
constexpr std::size_t kEdgeWeightPerDegree = 16;

/// A node with more neighbours than this will be in the border, unless they all end in one part.
std::size_t very_many_neighbours(const Graph& graph) {
  const double root = std::sqrt(2 * static_cast<double>(graph.neighbours.size()));
  return std::max(kMostNearNeighbours, static_cast<std::size_t>(root));
}

/// Grows each ball by a breadth-first search. One that ends far too small joins a neighbour. A
/// node with many neighbours is a ball by itself.
Nodes find_balls(const Graph& graph, std::size_t size) {
  const auto is_short = [&](Node v) { return graph.degree(v) <= kMostNearNeighbours; };
  Nodes balls(graph.size(), kNoNode);
  Nodes members;
  for (Node seed = 0; seed < graph.size(); ++seed) {
    if (balls[seed] != kNoNode) continue;
    members.assign(1, balls[seed] = seed);
    Node neighbour = seed;
    for (std::size_t k = 0; k < members.size() && members.size() < size && is_short(seed); ++k) {
      for (const Node u : graph[members[k]]) {
        if (balls[u] == seed || !is_short(u)) continue;
        if (balls[u] != kNoNode) {
          neighbour = balls[u];
          continue;
        }
        balls[u] = seed;
        members.push_back(u);
      }
    }
    for (const Node v : members) balls[v] = 4 * members.size() < size ? neighbour : seed;
  }
  return balls;
}

/// Turns cut edges into a border. The nodes with the most cut edges go into it until none is left,
/// and those that then touch only one part come out again.
void cover_cut(const Graph& graph, Nodes& parts) {
  const auto cut_edges = [&](Node v) {
    return std::ranges::count_if(
        graph[v], [&](Node u) { return parts[u] != kNoNode && parts[u] != parts[v]; });
  };
  std::vector<std::pair<std::ptrdiff_t, Node>> on_cut;
  const std::size_t very_many = very_many_neighbours(graph);
  for (Node v = 0; v < graph.size(); ++v) {
    if (graph.degree(v) > very_many && cut_edges(v) > 0) parts[v] = kNoNode;
  }
  for (Node v = 0; v < graph.size(); ++v) {
    if (const std::ptrdiff_t count = cut_edges(v); count > 0) on_cut.emplace_back(count, v);
  }
  std::ranges::stable_sort(on_cut, {}, [](const auto& entry) { return entry.first; });
  for (auto entry = on_cut.rbegin(); entry != on_cut.rend(); ++entry) {
    if (cut_edges(entry->second) > 0) parts[entry->second] = kNoNode;
  }
  for (const auto& [count, v] : on_cut) {
    if (parts[v] != kNoNode) continue;
    for (const Node u : graph[v]) parts[v] = std::min(parts[v], parts[u]);
    if (cut_edges(v) > 0) parts[v] = kNoNode;
  }
}

}  // namespace

/// The edges of a node with very many would only mislead METIS, and are left out with its weight.
GraphCut::GraphCut(const Graph& graph, ConstSpan weights, std::size_t ball_size)
    : graph_(graph),
      balls_(find_balls(graph, ball_size)),
      weights_(renumber_parts(balls_, weights)) {
  const std::size_t very_many = very_many_neighbours(graph);
  const Graph members = grouped_by(balls_, weights_.size());
  Indices place_of(members.size(), kNoPlace);  // Of the last edge to each ball.
  for (Node ball = 0; ball < members.size(); ++ball) {
    for (const Node v : members[ball]) {
      if (graph.degree(v) > very_many) weights_[ball] = 0;
      for (const Node u : graph[v]) {
        const Node other = balls_[u];
        if (other == ball) continue;
        const std::size_t degree = std::max(graph.degree(u), graph.degree(v));
        if (degree > very_many) continue;
        if (place_of[other] == kNoPlace || place_of[other] < coarse_.starts.back()) {
          place_of[other] = edge_weights_.size();
          coarse_.neighbours.push_back(other);
          edge_weights_.push_back(0);
        }
        edge_weights_[place_of[other]] +=
            static_cast<int>(std::max(kEdgeWeightPerDegree / degree, std::size_t{1}));
      }
    }
    coarse_.end_node();
  }
}

std::optional<Nodes> GraphCut::cut(std::size_t parts) const {
  const std::optional<Nodes> of_balls = cut_into_parts(coarse_, weights_, edge_weights_, parts);
  if (!of_balls) return std::nullopt;
  Nodes labels = balls_;
  for (Node& label : labels) label = (*of_balls)[label];
  cover_cut(graph_, labels);
  return labels;
}

}  // namespace skipm
