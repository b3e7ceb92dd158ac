#include "linalg/cholesky/supernodes.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace skipm {
namespace {

/// BLAS has its full rate at this width. A wider panel would store more of the unused triangle, and
/// leave the threads fewer tasks.
constexpr Node kWidestPanel = 256;

/// The zeros that a supernode may store, as a share of its entries. A narrow one gains the most
/// from another column.
constexpr double kNarrowSupernode = 8;
constexpr double kZerosIfNarrow = 0.2;
constexpr double kZerosIfWide = 0.05;

/// The last column of each column's supernode. A supernode joins that of its parent while the two
/// together have few zeros, as in Ashcraft and Grimes, "The influence of relaxed supernode
/// partitions on the multifrontal method".
Nodes amalgamate(const Elimination& e) {
  const Node root = to_node(e.order.size());
  Vector widths(root, 1);
  Vector nonzeros(e.lengths.begin(), e.lengths.end());
  Nodes lasts = first_nodes(root);
  for (Node j = 0; j < root; ++j) {
    const Node parent = e.parents[j];
    if (parent == root) continue;
    const double width = widths[j] + widths[parent];
    const double entries = width * ((width - 1) / 2 + e.lengths[parent]);
    const double zeros = entries - nonzeros[j] - nonzeros[parent];
    const bool is_chain = widths[parent] == 1 && e.lengths[j] == e.lengths[parent] + 1;
    if (!is_chain && zeros > (width <= kNarrowSupernode ? kZerosIfNarrow : kZerosIfWide) * entries)
      continue;
    lasts[j] = parent;
    widths[parent] = width;
    nonzeros[parent] += nonzeros[j];
  }
  for (Node j = root; j-- > 0;) lasts[j] = lasts[lasts[j]];
  return lasts;
}

/// The children of each supernode. All are named by their last columns.
Graph child_supernodes(const Elimination& e, NodeSpan lasts) {
  const Node root = to_node(lasts.size());
  return lists_of(root, [&](auto add) {
    for (Node j = 0; j < root; ++j) {
      if (lasts[j] == j && e.parents[j] < root) add(lasts[e.parents[j]], j);
    }
  });
}

}  // namespace

/// Within a supernode the negative pivots come first. For a Newton system that is the order of the
/// normal equations, in which nothing cancels.
Supernodes::Supernodes(const Graph& graph, const Elimination& elimination,
                       FunctionRef<bool(Node)> is_negative)
    : row_count_(graph.size()) {
  const Node n = to_node(elimination.order.size());
  const Nodes lasts = amalgamate(elimination);
  Graph members = lists_of(n, [&](auto add) {
    for (const bool negative : {true, false}) {
      for (Node j = 0; j < n; ++j) {
        if (is_negative(elimination.order[j]) == negative) add(lasts[j], elimination.order[j]);
      }
    }
  });
  order_ = std::move(members.neighbours);
  Nodes columns = inverse_of(order_);
  for (Node v = n; v < graph.size(); ++v) columns.push_back(v);
  const Graph children = child_supernodes(elimination, lasts);

  // A supernode has the rows of its own entries, and those of its children.
  Nodes seen_in(graph.size(), kNoNode);
  Indices rows_below(n);  // Where a supernode's rows below its columns begin.
  panel_of_.reserve(n);
  for (Node last = 0; last < n; ++last) {
    if (lasts[last] != last) continue;
    const Node first = to_node(members.starts[last]);
    const Node end = to_node(members.starts[last + 1]);
    const auto note = [&](Node row) {
      if (row >= end && std::exchange(seen_in[row], last) != last) rows_.push_back(row);
    };
    const std::size_t first_row = rows_.size();
    for (Node col = first; col < end; ++col) rows_.push_back(col);
    rows_below[last] = rows_.size();
    for (const Node child : children[last]) {
      for (Node k = 0; k + 1 < elimination.lengths[child]; ++k) note(rows_[rows_below[child] + k]);
    }
    for (Node col = first; col < end; ++col) {
      for (const Node v : graph[order_[col]]) note(columns[v]);
    }
    std::ranges::sort(std::span(rows_).subspan(rows_below[last]));
    add_panels(first, end, first_row, is_negative);
  }
  rows_.shrink_to_fit();
  panels_.shrink_to_fit();
  list_updates();
}

void Supernodes::add_panels(Node first_col, Node end_col, std::size_t first_row,
                            FunctionRef<bool(Node)> is_negative) {
  while (first_col < end_col) {
    const bool negative = is_negative(order_[first_col]);
    Node width = 1;
    while (width < std::min(kWidestPanel, end_col - first_col) &&
           is_negative(order_[first_col + width]) == negative)
      ++width;
    const std::size_t height = rows_.size() - first_row;
    panel_of_.insert(panel_of_.end(), width, to_node(panels_.size()));
    panels_.push_back(
        {first_col, width, to_node(height), negative ? -1.0F : 1.0F, first_row, value_count_});
    value_count_ += width * height;
    tallest_ = std::max(tallest_, height);
    first_col += width;
    first_row += width;
  }
}

void Supernodes::list_updates() {
  const auto for_each_update = [&](auto visit) {
    for (Node source = 0; source < panels_.size(); ++source) {
      const NodeSpan rows = rows_of(panels_[source]);
      Node last = source;
      for (Node k = panels_[source].width; k < rows.size() && rows[k] < cols(); ++k) {
        const Node target = panel_of_[rows[k]];
        if (std::exchange(last, target) != target) visit(target, Update{source, k});
      }
    }
  };
  update_starts_.resize(panels_.size() + 2);
  for_each_update([&](Node target, Update /*update*/) { ++update_starts_[target + 2]; });
  std::partial_sum(update_starts_.begin(), update_starts_.end(), update_starts_.begin());
  updates_.resize(update_starts_.back());
  for_each_update(
      [&](Node target, Update update) { updates_[update_starts_[target + 1]++] = update; });
}

std::size_t Supernodes::place_of(Node row, Node col) const {
  const Panel& panel = panels_[panel_of_[col]];
  const NodeSpan rows = rows_of(panel);
  std::size_t place = row - panel.first_col;
  if (place >= panel.width)
    place = static_cast<std::size_t>(std::lower_bound(&rows[panel.width], &rows.back(), row) -
                                     rows.data());
  return panel.first_value + std::size_t{col - panel.first_col} * panel.height + place;
}

double Supernodes::bytes() const {
  return static_cast<double>(sizeof(Node) * (2 * cols() + rows_.size()) +
                             (sizeof(Panel) + sizeof(std::size_t)) * panels_.size() +
                             sizeof(Update) * updates_.size());
}

}  // namespace skipm
