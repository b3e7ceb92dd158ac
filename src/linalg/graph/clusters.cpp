#include "linalg/graph/clusters.hpp"

#include <algorithm>
#include <utility>

namespace skipm {
namespace {

/// A component that has reached its limit may still take in this share of the limit at a time.
constexpr double kLeftovers = 1.0 / 8;

/// The first nodes as they are, and then those with up to `most` neighbours by increasing degree.
Nodes by_degree(const Graph& graph, std::size_t first, std::size_t most) {
  const auto walk = [&](auto add) {
    for (std::size_t v = 0; v < graph.size(); ++v) {
      if (v < first || graph.degree(v) <= most) add(v < first ? 0 : graph.degree(v), v);
    }
  };
  return lists_of(most + 1, walk).neighbours;
}

/// The connected components of the nodes that have been added so far.
class Components {
 public:
  Components(const Graph& graph, ConstSpan weights)
      : graph_(graph), weights_(weights), parents_(graph.size(), kNoNode), sizes_(graph.size()) {}

  /// Adds v, unless it would join several components and too_heavy(their weight, the largest's).
  template <typename TooHeavy>
  bool add(Node v, TooHeavy too_heavy) {
    roots_.clear();
    Node largest = v;
    float sum = 0;
    for (const Node u : graph_[v]) {
      if (parents_[u] == kNoNode) continue;
      const Node root = find_root(parents_, u);
      if (sizes_[root] < 0) continue;
      if (sizes_[root] > -sizes_[largest]) largest = root;
      sum += sizes_[root];
      sizes_[root] = -sizes_[root];  // It marks the component as counted.
      roots_.push_back(root);
    }
    for (const Node root : roots_) sizes_[root] = -sizes_[root];
    if (roots_.size() > 1 && too_heavy(sum, sizes_[largest])) return false;
    for (const Node root : roots_) parents_[root] = largest;
    parents_[v] = largest;
    sizes_[largest] = sum + static_cast<float>(weights_[v]);
    return true;
  }

  Nodes labels() && {
    for (Node v = 0; v < parents_.size(); ++v) {
      if (parents_[v] != kNoNode) parents_[v] = find_root(parents_, v);
    }
    return std::move(parents_);
  }

 private:
  const Graph& graph_;
  ConstSpan weights_;
  Nodes parents_;
  std::vector<float> sizes_;
  Nodes roots_;
};

/// A node that was refused gets a second chance, if it only ties leftovers to one large component.
Nodes components_within(double limit, const Graph& graph, ConstSpan weights, NodeSpan order) {
  Components components(graph, weights);
  Nodes refused;
  for (const Node v : order) {
    if (!components.add(v, [&](double sum, double /*largest*/) { return sum > limit; }))
      refused.push_back(v);
  }
  for (const Node v : refused) {
    components.add(v,
                   [&](double sum, double largest) { return sum - largest > kLeftovers * limit; });
  }
  return std::move(components).labels();
}

}  // namespace

Clusters::Clusters(const Graph& graph, ConstSpan weights, std::size_t first_row, double low_limit)
    : coarse_nodes_(
          components_within(low_limit, graph, weights, by_degree(graph, 0, kMostNearNeighbours))),
      weights_(renumber_parts(coarse_nodes_, weights)),
      clusters_(weights_.size()),
      first_row_(clusters_) {
  const Indices border =
      indices_where(graph.size(), [&](std::size_t v) { return coarse_nodes_[v] == kNoNode; });
  for (const std::size_t v : border) {
    coarse_nodes_[v] = to_node(weights_.size());
    weights_.push_back(weights[v]);
    if (v < first_row) ++first_row_;
  }
  coarse_ = graph_of(weights_.size(), [&](auto join) {
    Nodes seen_from(weights_.size(), kNoNode);
    for (const std::size_t v : border) {
      const Node own = coarse_nodes_[v];
      for (const Node u : graph[v]) {
        const Node other = coarse_nodes_[u];
        if (other < own && std::exchange(seen_from[other], own) != own) join(other, own);
      }
    }
  });
  by_degree_ = by_degree(coarse_, clusters_, coarse_.size());
}

Nodes Clusters::grow(double limit, Last last) const {
  Nodes order = by_degree_;
  std::stable_partition(order.begin(), order.end(), [&](Node v) {
    return v < clusters_ || last != (v < first_row_ ? Last::columns : Last::rows);
  });
  return components_within(limit, coarse_, weights_, order);
}

}  // namespace skipm
