#include <random>
#include <set>

#include "linalg/graph/ordering.hpp"
#include "linalg/graph/separator.hpp"
#include "parallel/balance.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

class Graphs : public ParallelTest {
 protected:
  using Edges = std::set<std::pair<std::size_t, std::size_t>>;

  static Graph graph_with(std::size_t size, const Edges& edges) {
    return graph_of(size, [&](auto join) {
      for (const auto& [u, v] : edges) join(u, v);
    });
  }

  /// A tube of rings, with shuffled numbers. Two more nodes touch every ring.
  static Graph tube(std::size_t rings, std::size_t girth) {
    Nodes at = first_nodes(rings * girth + 2);
    std::ranges::shuffle(at, std::mt19937_64(1));
    Edges edges;
    for (std::size_t v = 0; v < rings * girth; ++v) {
      edges.emplace(at[v], at[v / girth * girth + (v + 1) % girth]);
      if (v >= girth) edges.emplace(at[v], at[v - girth]);
      if (v % girth < 2) edges.emplace(at[v], at[rings * girth + v % girth]);
    }
    return graph_with(at.size(), edges);
  }
};

TEST_F(Graphs, TheColumnsOfAFactorAreCountedExactly) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    std::mt19937_64 engine(seed);
    constexpr std::size_t kSize = 60;
    Edges edges;
    for (std::size_t k = 0; k < 10 * seed; ++k) {
      const std::size_t u = engine() % kSize;
      if (const std::size_t v = engine() % kSize; u < v) edges.emplace(u, v);
    }
    const std::size_t border = seed % 4;
    const Graph graph = graph_with(kSize, edges);
    const Elimination elimination = order_for_sparsity(graph, border);
    ASSERT_THAT(elimination.order, testing::UnorderedElementsAreArray(first_nodes(kSize - border)));

    std::vector<std::set<Node>> left;  // Eliminating a node joins its neighbours.
    for (std::size_t v = 0; v < kSize; ++v) left.emplace_back(graph[v].begin(), graph[v].end());
    for (std::size_t k = 0; k < elimination.order.size(); ++k) {
      const Node v = elimination.order[k];
      EXPECT_EQ(elimination.lengths[k], left[v].size() + 1) << seed;
      for (const Node u : left[v]) {
        left[u].insert(left[v].begin(), left[v].end());
        left[u].erase(u);
        left[u].erase(v);
      }
    }
  }
}

TEST_F(Graphs, ATubeIsCutIntoEqualPiecesAcrossItsGirth) {
  constexpr std::size_t kGirth = 5;
  const Graph graph = tube(4000, kGirth);
  const Vector weights(graph.size(), 10);
  const auto border_cost = [](double nodes) { return nodes * nodes / 10; };
  for (const std::size_t workers : {1U, 2U, 7U}) {
    const Separation found =
        separate(graph, weights, 0, {workers, border_cost}).value_or(Separation{});
    ASSERT_GE(found.weights.size(), std::max(workers, std::size_t{2}));
    EXPECT_LE(found.border, 2 + 2 * kGirth * found.weights.size());
    EXPECT_LE(balance(found.weights, workers).heaviest,
              1.1 * 10 * static_cast<double>(graph.size()) / static_cast<double>(workers));
    std::size_t joining_edges = 0;
    for (std::size_t v = 0; v < graph.size(); ++v) {
      for (const Node u : graph[v]) {
        const auto [low, high] = std::minmax(found.blocks[u], found.blocks[v]);
        if (low != high && high != kNoNode) ++joining_edges;
      }
    }
    EXPECT_EQ(joining_edges, 0U);
  }
}

TEST_F(Graphs, OnlyMoreEffortCutsTheWholeGraph) {
  const Graph graph = tube(120, 60);
  const Vector weights(graph.size(), 10);
  const auto border_cost = [](double nodes) { return nodes * nodes; };
  const auto border_with = [&](Effort effort) {
    return separate(graph, weights, 0, {2, border_cost, effort}).value_or(Separation{}).border;
  };
  EXPECT_GE(border_with(Effort::usual), 60U);
  EXPECT_LT(border_with(Effort::usual), border_with(Effort::quick));
}

TEST_F(Graphs, ACliqueHasNoBlocks) {
  Edges edges;
  for (std::size_t v = 0; v < 30; ++v) {
    for (std::size_t u = 0; u < v; ++u) edges.emplace(u, v);
  }
  const auto no_cost = [](double /*nodes*/) { return 0.0; };
  EXPECT_FALSE(separate(graph_with(30, edges), Vector(30, 1), 0, {2, no_cost, Effort::thorough}));
}

}  // namespace
}  // namespace skipm::test
