#include "linalg/graph/ordering.hpp"

#include <camd.h>

#include <algorithm>
#include <array>
#include <utility>

#include "linalg/graph/metis.hpp"

namespace skipm {
namespace {

/// Nested dissection takes several times as long as minimum degree. It is tried from this many
/// flops for each nonzero of L, and this many nonzeros for each one of the matrix.
constexpr double kDissectFromFlops = 500;
constexpr double kDissectFromFill = 5;

/// Minimum degree takes quadratic time on a node with many neighbours, so it leaves out those with
/// more than 10√n. A border has many such nodes, which come last anyway, so its limit is this √n.
constexpr double kDenseInBorder = 3;

/// Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm", with the constraint
/// that the nodes from `count` on come last.
Nodes minimum_degree(const Graph& graph, std::size_t count) {
  using Long = std::int64_t;
  const std::size_t n = graph.size();
  const std::size_t entries = graph.neighbours.size();
  std::vector<Long> lists(entries + entries / 5 + n + 1);  // With room for the quotient graph.
  std::ranges::copy(graph.neighbours, lists.begin());

  enum Array { kStarts, kDegrees, kSets, kOrder, kWork, kArrays = kWork + 7 };
  std::vector<Long> storage(kArrays * (n + 1));
  const auto array = [&](std::size_t k) { return &storage[k * (n + 1)]; };
  for (std::size_t v = 0; v < n; ++v) {
    array(kStarts)[v] = static_cast<Long>(graph.starts[v]);
    array(kDegrees)[v] = static_cast<Long>(graph.degree(v));
    array(kSets)[v] = v < count ? 0 : 1;
  }
  std::array<double, CAMD_CONTROL> control{};
  camd_l_defaults(control.data());
  if (count < n) control[CAMD_DENSE] = kDenseInBorder;
  camd_l2(static_cast<Long>(n), array(kStarts), lists.data(), array(kDegrees), std::ssize(lists),
          static_cast<Long>(entries), array(kWork), array(kWork + 1), array(kOrder),
          array(kWork + 2), array(kWork + 3), array(kWork + 4), array(kWork + 5), control.data(),
          nullptr, array(kSets), array(kWork + 6));
  Nodes order;
  order.reserve(count);
  for (const Long v : std::span(array(kOrder), n)) {
    if (std::cmp_less(v, count)) order.push_back(static_cast<Node>(v));
  }
  return order;
}

/// The column of each node. The border's nodes keep their numbers.
Nodes columns_of(const Graph& graph, NodeSpan order) {
  Nodes columns = inverse_of(order);
  for (std::size_t v = order.size(); v < graph.size(); ++v) columns.push_back(to_node(v));
  return columns;
}

/// Liu, "The role of elimination trees in sparse factorization".
Nodes elimination_tree(const Graph& graph, NodeSpan order) {
  const Node root = to_node(order.size());
  const Nodes columns = columns_of(graph, order);
  Nodes parents(root, root);
  Nodes ancestors(root, root);
  for (Node j = 0; j < root; ++j) {
    for (const Node v : graph[order[j]]) {
      for (Node k = columns[v]; k < j;) {
        if (ancestors[k] == root) parents[k] = j;
        k = std::exchange(ancestors[k], j);
      }
    }
  }
  return parents;
}

/// Renumbers the columns so that each subtree is a range, which ends at its root. Returns the first
/// column of each.
Nodes renumber_in_postorder(Elimination& e) {
  const Node root = to_node(e.order.size());
  Nodes sizes(root + 1, 1);
  for (Node j = 0; j < root; ++j) sizes[e.parents[j]] += sizes[j];
  Nodes places(root + 1, root);
  Nodes free_ends(root + 1, root);  // Where each node's next child, from the last, is to end.
  Elimination renumbered{Nodes(root), Nodes(root), {}, {}};
  Nodes firsts(root);
  for (Node j = root; j-- > 0;) {
    Node& end = free_ends[e.parents[j]];
    const Node place = places[j] = free_ends[j] = end - 1;
    end -= sizes[j];
    firsts[place] = end;
    renumbered.order[place] = e.order[j];
    renumbered.parents[place] = places[e.parents[j]];
  }
  e = std::move(renumbered);
  return firsts;
}

/// Gilbert, Ng and Peyton, "An efficient algorithm to compute row and column counts for sparse
/// Cholesky factorization". Row i of L is a subtree of the elimination tree. It adds 1 at each of
/// its leaves, and takes 1 off where two paths meet and above i. A column's length is then the sum
/// over its own subtree. The partial sums may wrap around.
Nodes column_lengths(const Graph& graph, const Elimination& e, NodeSpan firsts) {
  const Node root = to_node(e.order.size());
  const Nodes columns = columns_of(graph, e.order);
  Nodes lengths(root + 1);
  Nodes last_leaves(graph.size(), kNoNode);
  Nodes sets = first_nodes(root + 1);
  for (Node j = 0; j < root; ++j) {
    if (firsts[j] == j) ++lengths[j];
    --lengths[e.parents[j]];
    for (const Node v : graph[e.order[j]]) {
      Node& last_leaf = last_leaves[columns[v]];
      if (columns[v] < j || (last_leaf != kNoNode && last_leaf >= firsts[j])) continue;
      ++lengths[j];
      if (last_leaf != kNoNode) --lengths[find_root(sets, last_leaf)];
      last_leaf = j;
    }
    sets[j] = e.parents[j];
  }
  for (Node j = 0; j < root; ++j) lengths[e.parents[j]] += lengths[j];
  lengths.pop_back();
  return lengths;
}

Elimination eliminate_in(const Graph& graph, Nodes order) {
  Nodes parents = elimination_tree(graph, order);
  Elimination e{std::move(order), std::move(parents), {}, {}};
  const Nodes firsts = renumber_in_postorder(e);
  e.lengths = column_lengths(graph, e, firsts);
  for (const double length : e.lengths) e.counts += {length * length, length};
  return e;
}

}  // namespace

Elimination order_by_degree(const Graph& graph, std::size_t border) {
  const std::size_t count = graph.size() - border;
  return count == 0 ? Elimination{} : eliminate_in(graph, minimum_degree(graph, count));
}

bool has_much_fill(const Graph& graph, const Elimination& e) {
  const double entries =
      static_cast<double>(graph.neighbours.size()) / 2 + static_cast<double>(e.order.size());
  return !e.order.empty() && e.counts.flops >= kDissectFromFlops * e.counts.nonzeros &&
         e.counts.nonzeros >= kDissectFromFill * entries;
}

void try_dissection(const Graph& graph, Elimination& best) {
  std::optional<Nodes> dissection = nested_dissection(graph, best.order.size());
  if (!dissection) return;
  Elimination other = eliminate_in(graph, std::move(*dissection));
  if (other.counts.flops < best.counts.flops) best = std::move(other);
}

Elimination order_for_sparsity(const Graph& graph, std::size_t border) {
  Elimination best = order_by_degree(graph, border);
  if (has_much_fill(graph, best)) try_dissection(graph, best);
  return best;
}

}  // namespace skipm
