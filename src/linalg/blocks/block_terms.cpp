#include "linalg/blocks/block_terms.hpp"

#include <utility>

namespace skipm {

BlockTerms::BlockTerms(const BlockSlice& slice, const MatrixBlock& block)
    : slice_(slice), block_(block) {
  std::vector<bool> is_touched(slice.linking_rows + slice.linking_cols);
  const auto touch = [&](std::size_t unknown) {
    if (block.rows.contains(unknown) || unknown >= block.first_kept) return;
    if (!is_touched[in_border(unknown)]) border_.push_back(in_border(unknown));
    is_touched[in_border(unknown)] = true;
  };
  const SparseColumns& a = slice.columns;
  for (std::size_t p = a.starts[block.short_cols.first]; p < a.starts[block.short_cols.end]; ++p)
    touch(a.indices[p]);
  for_each_constant(slice, block, [&](std::size_t u, std::size_t v, double /*value*/) {
    touch(u);
    touch(v);
  });
  std::ranges::sort(border_);
}

Graph BlockTerms::cliques() const {
  const SparseColumns& a = slice_.columns;
  Graph cliques;
  cliques.starts.reserve(block_.short_cols.size() + 1);
  cliques.neighbours.reserve(a.starts[block_.short_cols.end] - a.starts[block_.short_cols.first]);
  for (std::size_t j = block_.short_cols.first; j < block_.short_cols.end; ++j) {
    for (std::size_t p = a.starts[j]; p < a.starts[j + 1]; ++p)
      cliques.neighbours.push_back(node_of(a.indices[p]));
    cliques.end_node();
  }
  return cliques;
}

Graph BlockTerms::graph() const {
  const std::size_t size = interior() + border_.size();
  Graph members = cliques();
  for_each_constant(slice_, block_, [&](std::size_t u, std::size_t v, double /*value*/) {
    members.neighbours.insert(members.neighbours.end(), {node_of(u), node_of(v)});
    members.end_node();
  });
  const Graph cliques_of = lists_of(size, [&](auto add) {
    for (std::size_t c = 0; c < members.size(); ++c) {
      if (members.degree(c) < 2) continue;
      for (const Node v : members[c]) add(v, c);
    }
  });
  Graph graph;
  Nodes seen_from(size, kNoNode);
  for (Node v = 0; v < size; ++v) {
    seen_from[v] = v;
    for (const Node c : cliques_of[v]) {
      for (const Node u : members[c]) {
        if (std::min(u, v) < interior() && std::exchange(seen_from[u], v) != v)
          graph.neighbours.push_back(u);
      }
    }
    graph.end_node();
  }
  return graph;
}

}  // namespace skipm
