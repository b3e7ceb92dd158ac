#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "linalg/graph/ordering.hpp"
#include "parallel/function_ref.hpp"

namespace skipm {

/// The pattern of the factor L of a quasi-definite matrix, as *panels*: runs of columns that have
/// the same rows below them, and pivots of one sign. A panel is stored as a dense block, by
/// columns. A few zeros are stored too, where that makes the panels wider.
///
/// Rows and columns are numbered in the order of elimination. The rows of a border follow, with the
/// numbers that they have in the graph.
class Supernodes {
 public:
  struct Panel {
    Node first_col;
    Node width;
    Node height;
    float sign;               ///< Of its pivots.
    std::size_t first_row;    ///< Where its rows begin in the list of all.
    std::size_t first_value;  ///< Where its entries begin.
  };

  /// Panel `source` has entries in the columns of a later panel, from its row number `begin` on.
  struct Update {
    Node source;
    Node begin;
  };

  Supernodes() = default;
  /// is_negative(node) says whether a node's pivot is negative.
  Supernodes(const Graph& graph, const Elimination& elimination,
             FunctionRef<bool(Node)> is_negative);

  /// The node of each column. It differs from the given order within supernodes.
  [[nodiscard]] NodeSpan order() const { return order_; }
  [[nodiscard]] std::size_t cols() const { return order_.size(); }
  /// The columns and the border.
  [[nodiscard]] std::size_t rows() const { return row_count_; }
  [[nodiscard]] std::size_t values() const { return value_count_; }
  [[nodiscard]] std::size_t tallest() const { return tallest_; }
  [[nodiscard]] double bytes() const;

  [[nodiscard]] std::span<const Panel> panels() const { return panels_; }
  [[nodiscard]] std::size_t panel_of(std::size_t col) const { return panel_of_[col]; }
  /// They increase, and begin with the panel's own columns.
  [[nodiscard]] NodeSpan rows_of(const Panel& panel) const {
    return {rows_.data() + panel.first_row, panel.height};
  }
  /// The updates that panel number p receives, by increasing source.
  [[nodiscard]] std::span<const Update> updates_of(std::size_t p) const {
    return {updates_.data() + update_starts_[p], update_starts_[p + 1] - update_starts_[p]};
  }

  /// Where the entry in this row and column is among the values. It must be in the pattern.
  [[nodiscard]] std::size_t place_of(Node row, Node col) const;

 private:
  void add_panels(Node first_col, Node end_col, std::size_t first_row,
                  FunctionRef<bool(Node)> is_negative);
  void list_updates();

  Nodes order_;
  std::size_t row_count_ = 0;
  std::size_t value_count_ = 0;
  std::size_t tallest_ = 0;
  std::vector<Panel> panels_;
  Nodes panel_of_;
  Nodes rows_;
  Indices update_starts_;
  std::vector<Update> updates_;
};

}  // namespace skipm
